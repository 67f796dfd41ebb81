-- One row per elution peak, charge and isotope: where in the run its centroids are looked for.
--   channel: The channel that has the largest share of the window.
--   mz_low: The window's lower end as the scan at its PSMs measures it, tolerance included.
--   mz_high: Its upper end.
--   first_scan: The first MS1 scan that is read.
--   last_scan: The last one.
--   jump_ppm: That of the scan at its PSMs. In a scan with another, in `mass_calibration`, the window moves with it.
with relative_tolerances as (
    select run, case when is_unit then 0 else tolerance_ppm * $ppm end as tolerance from _steps.calibrations
),

target_jumps as (
    select targets.run, target_id, coalesce(jump_ppm, 0) as jump_ppm
    from _steps.targets
    left join _steps.ms1_scans as at_psms on at_psms.run = targets.run and at_psms.scan = psm_scan
)

select
    windows.run, target_id, charge, channel, isotope,
    windows.mz_low * (1 - tolerance) * (1 + target_jumps.jump_ppm * $ppm) as mz_low,
    (windows.mz_high + windows.mz_low * tolerance) * (1 + target_jumps.jump_ppm * $ppm) as mz_high,
    first.scan as first_scan,
    last.scan as last_scan,
    mobility_low, mobility_high, target_jumps.jump_ppm
from target_windows as windows
join target_jumps using (run, target_id)
join relative_tolerances using (run)
join channels using (run, channel_index)
join _steps.ms1_scans as first on first.run = windows.run and first.cycle = first_cycle
join _steps.ms1_scans as last on last.run = windows.run and last.cycle = last_cycle
