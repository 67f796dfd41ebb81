-- One row per run, use, series and recorded level: the curve that heights were corrected by, and its 95% band.
with tuning as (
    select 1.96 as z_95  -- standard errors to the edge of the band
),

curves as (
    select run, used_for, log2(level) as log2_level, log2(gain) as log2_gain, z_95 * log2_error as margin
    from detector_response
    cross join tuning
    -- Features have a curve of their own, which is shown only where there is no better one.
    qualify used_for != 'features' or not bool_or(used_for = 'ratios') over (partition by run)
)

select
    if(used_for = 'fragments', run || ' MS2', run) as detector,
    log2_level as log2_height_over_limit,
    unnest(['learned', 'lower end', 'upper end']) as series,
    unnest([log2_gain, log2_gain - margin, log2_gain + margin]) as log2_recorded_over_true
from curves
order by detector, series, log2_level
