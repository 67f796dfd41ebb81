-- One row per isotope window of an elution peak and scan with a centroid in it: the data behind each ratio.
--   channel: The channel that has the largest share of the window.
--   mz: The window's m/z, by theory.
--   intensity: The summed centroids within the tolerance, or else the nearest that may have merged with ours.
--   error_ppm: How far they lie from the recalibrated window.
--   is_in_peak: Whether the scan is within the peak's bounds.
select
    run, target_id, peaks.peptide, charge, channel, isotope,
    ion_mz(mass, charge) as mz,
    scan, scans.rt, intensity, error_ppm,
    coalesce(scans.rt between rt_start and rt_end, false) as is_in_peak
from _steps.trace_points
join (select run, target_id, peptide_id from _steps.targets) using (run, target_id)
join elution_peaks as peaks using (run, target_id)
join _steps.peptide_isotopes using (run, peptide_id, isotope)
join channels using (run, channel_index)
join _steps.survey_scans as scans using (run, cycle)
