-- One row per calibrant and stage, without far outliers.
select run, rt / 60 as minutes, unnest(['before', 'after']) as stage, unnest([before_ppm, after_ppm]) as ppm
from (from mass_errors qualify abs(after_ppm) <= least(
    quantile_cont(abs(after_ppm), 0.99) over (partition by run), 10 * median(abs(after_ppm)) over (partition by run)
))
order by run, stage desc, minutes
