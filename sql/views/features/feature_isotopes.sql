-- One row per feature, accepted or not, and isotope peak that was seen.
--   isotope: 0 is monoisotopic. Peaks below it come from an impure label, or from something else.
--   height: At the apex, with other features' share taken off.
--   raw_height: With it.
--   clean: The chance that nothing unknown adds to it.
with isotope_peaks as (
    select run, feature_id, unnest(isotopes) as peak from _steps.feature_candidates
)

select run, feature_id, peak.isotope, peak.height, peak.raw_height, peak.clean
from isotope_peaks
