-- One row per experiment, identified peptide and channel other than light.
-- @public @by-experiment
--   status: measured, lower_bound or upper_bound; or why there is no ratio: too_uncertain (its interval spans over
--     256-fold), excluded, impure_precursor, no_signal, no_survey_scans, no_label_site, no_spectrum, unknown_residue.
--   light_evidence: identified, extracted (seen without a PSM of its own) or absent.
--   channel_evidence: The same for `channel`.
--   peaks: Elution peaks behind the ratio.
with curves as (
    select experiment, channel, list((log2_intensity, log2_offset) order by log2_intensity) as knots
    from normalization_curves
    group by all
)

select
    experiment, peptide, sequence, protein, channel, log2_ratio,
    widened_end(log2_ratio, ci_low, $z_95 * response_error) as ci_low,
    widened_end(log2_ratio, ci_high, $z_95 * response_error) as ci_high,
    log2_ratio - normalization.log2_offset - coalesce(interpolate(knots, log2_intensity), 0) as log2_normalized,
    log2_ratio - log2_normalized as log2_offset,
    status, light_intensity, channel_intensity, light_evidence, channel_evidence, peaks, psms,
    is_transferred, is_shared, is_contaminant
from peptide_levels
join normalization using (experiment, channel)
left join curves using (experiment, channel)
order by experiment, peptide, channel
