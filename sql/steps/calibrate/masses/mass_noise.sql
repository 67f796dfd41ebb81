-- One row per run with calibrants: how a centroid's m/z scatters from scan to scan, in ppm.
-- @per-run @inline
--   mass_fit: `floor` is the noise of a strong centroid, and `weak` the further noise at the detection limit.

-- Differences between neighbouring scans leave only noise: offsets cancel.
with scan_to_scan as (
    select
        run,
        2 / (1 / level + 1 / lag(level) over in_time) as harmonic_level,
        (residual_ppm - lag(residual_ppm) over in_time) / sqrt(2) as deviation
    from calibrant_points
    window in_time as (partition by run, calibrant, height_rank order by cycle)
)

select run, fit_noise(list(harmonic_level), list(deviation)) as mass_fit
from scan_to_scan
group by run
