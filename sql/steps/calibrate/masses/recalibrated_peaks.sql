-- One row per calibrant isotope and scan: its mass error after recalibration, and whether that is small enough.
-- @per-run @inline
--   spread_ppm: The standard deviation of the run's residuals at the PSMs.
-- $calibrant_gate_sds = 6: a centroid with a larger mass error is taken for another ion's
-- $least_calibrant_gate_ppm = 5: weak centroids stray further than the spread at the PSMs suggests
with residuals as (
    select
        calibrant_peaks.*, jump_ppm,
        error_ppm - offset_ppm - slope_ppm * (mz - $reference_mz) as residual_ppm
    from calibrant_peaks
    join ms1_scans using (run, cycle)
    join mass_drift using (run, scan)
    where peptides > 0
),

spreads as (
    select run, $sd_per_mad * median(abs(residual_ppm)) as spread_ppm
    from residuals
    where is_at_psm
    group by run
)

select
    run, calibrant, height_rank, cycle, rt, is_at_psm, intensity, mobility, error_ppm, jump_ppm,
    residual_ppm, spread_ppm,
    coalesce(
        abs(residual_ppm) <= greatest($calibrant_gate_sds * spread_ppm, $least_calibrant_gate_ppm), false
    ) as is_found
from residuals
join spreads using (run)
