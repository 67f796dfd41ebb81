-- One row per calibrant isotope and scan: its mass error after recalibration, and whether that is small enough.
-- @per-run @inline
with residuals as (
    select calibrant_peaks.*, error_ppm - offset_ppm - slope_ppm * (mz - 700) as residual_ppm
    from calibrant_peaks
    join ms1_scans using (run, cycle)
    join mass_calibration using (run, scan)
),

spreads as (
    select run, 1.4826 * median(abs(residual_ppm)) as spread_ppm from residuals where is_at_match group by run
)

select
    *,
    intensity / detection_limit as level,
    coalesce(abs(residual_ppm) <= greatest(6 * spread_ppm, 5), false) as is_found
from residuals
join spreads using (run)
