-- One row per MS1 scan that is quantified: how far its m/z values read high. At a given m/z that is
-- offset_ppm + slope_ppm * (mz - 700).
-- @per-run @public @matches-optional
--   offset_ppm: The error at m/z 700: `jump_ppm`, and the steps and drift that the calibrants show beyond it.
--   slope_ppm: Its change per unit of m/z; 0 with fewer than 30 calibrants.
--   jump_ppm: The part that the scans show without PSMs, where all ions move at once; 0 at the run's usual level.
select
    run, scan, ms1_scans.rt,
    jump_ppm + coalesce(offset_ppm, 0) as offset_ppm,
    coalesce(slope_ppm, 0) as slope_ppm,
    jump_ppm, ms1_scans.series_id
from ms1_scans
left join mass_drift using (run, scan)
order by run, ms1_scans.rt, scan
