-- One row per ion that a run was calibrated on.
-- @per-run @public
--   mz: Of its highest isotope, by theory.
--   before_ppm: How much higher it was measured.
--   after_ppm: What is left after `mass_calibration`.
select
    run,
    min(calibrant_peaks.rt) as rt,
    mz,
    median(error_ppm + jump_ppm) as before_ppm,
    median(error_ppm - offset_ppm - slope_ppm * (mz - $reference_mz)) as after_ppm
from calibrant_peaks
join ms1_scans using (run, cycle)
join mass_drift using (run, scan)
where is_at_psm and height_rank = 1 and error_ppm is not null
group by run, calibrant, mz
order by run, min(calibrant_peaks.rt), mz
