-- One row per isotope cluster over its elution, found without identifications.
--   mz: Monoisotopic m/z as measured, less the `jump_ppm` of `mass_calibration`; not otherwise recalibrated.
--   mass: Neutral monoisotopic mass.
--   rt: The centre of the top of the peak.
--   rt_start: Its first scan.
--   rt_end: Its last scan.
--   intensity: Peak area of the whole envelope.
--   height: The monoisotopic peak at the smoothed apex, with other features' share taken off.
--   signal_to_noise: That height over the detection limit.
--   charge_quality: log10 of the chosen charge's score over the next best one's.
--   dot_product: Normalised dot product of its isotope heights with the median envelope of its mass band.
select
    run, feature_id, mz, charge, mass, rt, rt_start, rt_end, intensity, height, level as signal_to_noise,
    charge_quality, dot_product, faims_voltage, mobility, series_id
from _steps.feature_candidates
join _steps.scan_series using (run, series_id)
where status = 'accepted'
