-- One row per peptide ratio: with its two intensities, and the mean of their log2.
-- @inline
select
    pooled_peptides.*,
    log2(coalesce(
        sqrt(light.intensity * other.intensity),
        light.intensity * 2 ^ (log2_ratio / 2),
        other.intensity / 2 ^ (log2_ratio / 2)
    )) as log2_intensity,
    light.intensity as light_intensity, other.intensity as channel_intensity,
    light.evidence as light_evidence, other.evidence as channel_evidence
from pooled_peptides
join peptide_intensities as other using (experiment, peptide, channel)
join reference_channels using (experiment)
join peptide_intensities as light using (experiment, peptide)
where light.channel = reference
