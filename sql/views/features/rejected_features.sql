-- One row per isotope cluster that failed a test and is not in `features`.
--   mz: Monoisotopic m/z as measured.
--   mass: Neutral monoisotopic mass.
--   intensity: Peak area of the whole envelope.
--   status: too_narrow, no_peak_shape or forbidden_mass.
select run, feature_id, mz, charge, mass, rt, intensity, status
from _steps.feature_candidates
where status != 'accepted'
