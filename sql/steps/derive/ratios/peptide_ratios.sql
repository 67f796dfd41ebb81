-- One row per experiment, identified peptide and channel other than light.
-- @public @by-experiment
--   status: measured, lower_bound or upper_bound; or why there is no ratio: too_uncertain (its interval spans over
--     256-fold), excluded, impure_precursor, no_signal, no_survey_scans, no_label_site, no_spectrum, unknown_residue.
--   light_evidence: identified, extracted (seen without a PSM of its own) or absent.
--   channel_evidence: The same for `channel`.
--   peaks: Elution peaks behind the ratio.
with members as (
    select entity_key, peptide from entity_members where kind = 'peptide'
),

ratios as (
    select *, isfinite(ci_high - ci_low) and ci_high - ci_low > $widest_useful_interval as is_vague
    from level_ratios
    join members using (entity_key)
    where is_over_reference and kind = 'peptide'
),

light as (
    select experiment, peptide, intensity, evidence
    from peptide_intensities
    join reference_channels using (experiment)
    where channel = reference
)

select
    experiment, peptide, other.sequence, other.protein, other.channel,
    if(is_vague, null, log2_ratio) as log2_ratio,
    if(is_vague, null, ci_low) as ci_low,
    if(is_vague, null, ci_high) as ci_high,
    if(is_vague, null, log2_ratio - log2_offset) as log2_normalized,
    if(is_vague, null, log2_offset) as log2_offset,
    if(is_vague, 'too_uncertain', coalesce(ratio_status(ratios.ci_low, ratios.ci_high), obstacle, 'no_signal'))
        as status,
    light.intensity as light_intensity, other.intensity as channel_intensity,
    light.evidence as light_evidence, other.evidence as channel_evidence,
    coalesce(ions, 0)::bigint as peaks,
    other.psms, other.is_transferred, other.is_shared, other.is_contaminant
from peptide_intensities as other
join ratio_channels using (experiment, channel)
left join ratios using (experiment, peptide, channel)
join light using (experiment, peptide)
left join peptide_obstacles using (experiment, peptide)
order by experiment, peptide, other.channel
