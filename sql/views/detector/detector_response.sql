-- One row per run, use and recorded level: how the detector's response was corrected. Heights are divided by `gain`.
-- A run without rows has too few isotope envelopes to learn from, or does not resolve them, and is taken as linear.
--   used_for: ratios, for envelope fits and label-free areas; features, for features and pairs, learned without the
--     PSMs; or fragments, for MS2 spectra.
--   level: Recorded height, in detection limits. Only the range that was measured is listed.
--   gain: Recorded over true height; 1 throughout for a detector that is linear.
--   log2_error: The standard error of log2 gain, against a typical level.
--   ions: Isotope envelopes that it was learned from.
with curves as (
    select *, 'ratios' as used_for from _steps.envelope_response
    union all
    select *, 'features' from _steps.feature_response
    union all
    select *, 'fragments' from _steps.fragment_response
)

select
    run, used_for,
    2 ^ (step / $response_steps_per_log2) as level,
    gain,
    abs(log2_error) as log2_error,
    ions
from curves
where is_measured
