-- One row per calibrant and stage, without far outliers.
with tuning as (
    select 10 as most_median_errors  -- a calibrant further out would stretch the axis
),

typical_errors as (
    select
        run, rt, before_ppm, after_ppm,
        median(abs(after_ppm)) over (partition by run) as median_error,
        quantile_cont(abs(after_ppm), 0.99) over (partition by run) as percentile_99
    from mass_errors
)

select
    run,
    rt / 60 as minutes,
    unnest(['before', 'after']) as stage,
    unnest([before_ppm, after_ppm]) as ppm
from typical_errors
cross join tuning
where abs(after_ppm) <= least(percentile_99, most_median_errors * median_error)
order by run, stage desc, minutes
