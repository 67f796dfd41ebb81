-- One row per loaded run, with what was learned about it. Learned columns are NULL until it is quantified.
--   spectra: Spectra of all levels.
--   survey_scans: MS1 spectra.
--   rt_start: Time of the first spectrum.
--   rt_end: Time of the last spectrum.
--   calibrants: Identified ions that it was calibrated on.
--   offset_ppm: Median mass error before recalibration.
--   spread_ppm: Standard deviation of the mass error after it.
--   tolerance_ppm: Half width of the m/z windows.
--   peak_width: Typical width of an elution peak at half height, in seconds.
--   scatter: Relative noise of a strong centroid.
--   shot_noise: Further relative noise at the detection limit.
--   detection_limit: Median over scans of the lowest intensity that is recorded.
--   mobility_tolerance: Half width of the windows in 1/K0; NULL without ion mobility.
--   calibrant_peptides: Peptides whose masses agree on the calibration. Under 2, the run is taken as calibrated, and
--     its noise and tolerance are wide defaults. An isobaric run needs none: it learns those from its MS1 scans.
--   response_ions: Isotope envelopes behind the detector's response; at 0 it is taken as linear.
--   mass_jumps: How often the mass error jumps by more than 5 ppm.
--   failed_checks: Those that it fails, of missing_precursors, missing_reporters, silent_channel and charges_disagree.
--     `warnings` has the likely cause.
with run_files as (
    select name as run, path, analyzer from sources where kind = 'run'
),

spectrum_counts as (
    select
        run,
        count(*) as spectra,
        count(*) filter (ms_level = 1) as survey_scans,
        min(rt) as rt_start,
        max(rt) as rt_end
    from spectra
    group by run
),

typical_limits as (
    select run, median(detection_limit) as detection_limit from _steps.ms1_scans group by run
),

-- An isobaric run has no XICs, so their windows are never used.
xic_traits as (
    select run, tolerance_ppm, peak_width, scatter, shot_noise
    from _steps.calibrations
    anti join _steps.reporter_positions using (run)
),

calibration_support as (
    select run, max(peptides) as calibrant_peptides from _steps.mass_drift group by run
),

response_support as (
    select run, max(ions) as response_ions from _steps.envelope_response group by run
),

failures as (
    select run, list(topic order by topic) as failed from failed_checks group by run
)

select
    run, experiment, label, path, analyzer,
    coalesce(spectra, 0) as spectra,
    coalesce(survey_scans, 0) as survey_scans,
    rt_start, rt_end, calibrants, offset_ppm, spread_ppm,
    coalesce(with_psms.tolerance_ppm, without_psms.tolerance_ppm) as tolerance_ppm,
    coalesce(with_psms.peak_width, without_psms.peak_width) as peak_width,
    coalesce(with_psms.scatter, without_psms.scatter) as scatter,
    coalesce(with_psms.shot_noise, without_psms.shot_noise) as shot_noise,
    detection_limit, mobility_tolerance, calibrant_peptides,
    case when calibrants is not null then coalesce(response_ions, 0) end as response_ions,
    case when label is not null then coalesce(jumps, 0) end as mass_jumps,
    case when label is not null then coalesce(failed, []) end as failed_checks
from run_files
left join spectrum_counts using (run)
left join experiments using (run)
left join _steps.calibrations using (run)
left join xic_traits as with_psms using (run)
left join _steps.run_traits as without_psms using (run)
left join typical_limits using (run)
left join calibration_support using (run)
left join response_support using (run)
left join _steps.mass_steps using (run)
left join failures using (run)
