-- One row per run of unit resolution: the noise of whole envelopes, which is what its windows hold.
-- @per-run @inline
--   height_fit: `floor` is the relative noise of a strong envelope, `weak` the further noise at the background's.
--   mass_fit: The same for its mean m/z, in ppm.
--   mass_bias_sd: The error of that mean which all scans share.
-- $least_envelope_noise_level = 6: in the background's noise, which would pass for the envelope's own below this
with steps_beside_peak as (
    select run, calibrant, level, level - lag(level) over (partition by run, calibrant order by cycle) as step
    from unit_windows
    where widths_away > $background_peak_widths
),

backgrounds as (
    select run, calibrant, median(level) as background, greatest(robust_sd(step) / sqrt(2), 1) as background_sd
    from steps_beside_peak
    group by all
),

-- In the units that the fit uses: above the background, over its noise.
points as (
    select
        run, calibrant, cycle, residual_ppm,
        (unit_windows.level - coalesce(background, 0)) / coalesce(background_sd, 1) as level
    from unit_windows
    left join backgrounds using (run, calibrant)
    where widths_away <= 1 and unit_windows.level > coalesce(background + background_sd, 0)
),

-- Differences between neighbouring scans leave only noise; for heights the second, which also cancels the peak's slope.
scan_to_scan as (
    select
        run, level,
        ln(lead(level) over in_time * lag(level) over in_time / level ^ 2) / sqrt(6) as height_deviation,
        (residual_ppm - lag(residual_ppm) over in_time) / sqrt(2) as mass_deviation
    from points
    window in_time as (partition by run, calibrant order by cycle)
),

noise as (
    select
        run,
        fit_noise(list(level), list(height_deviation)) as height_fit,
        fit_noise(list(level), list(mass_deviation)) as mass_fit
    from scan_to_scan
    where level > $least_envelope_noise_level
    group by run
),

unit_runs as (
    select distinct run from unit_windows
),

whole_peaks as (
    select run, calibrant, sum(level) as level, weighted_avg(residual_ppm, level) as residual_ppm
    from points
    group by all
),

biases as (
    select run, fit_noise(list(level), list(residual_ppm)).floor as mass_bias_sd from whole_peaks group by run
)

select run, height_fit, mass_fit, mass_bias_sd
from unit_runs
left join noise using (run)
left join biases using (run)
