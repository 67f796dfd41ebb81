-- One row per experiment, identified peptide and channel other than light.
-- @public
--   status: measured, lower_bound or upper_bound; or why there is no ratio: no_signal, no_survey_scans, no_label_site, no_spectrum, unknown_residue.
--   peaks: Elution peaks behind the ratio.
select
    experiment, peptide, pooled.sequence, pooled.protein, pooled.channel, log2_ratio, ci_low, ci_high,
    log2_ratio - log2_offset as log2_normalized,
    pooled.status,
    light.intensity as light_intensity,
    other.intensity as channel_intensity,
    peaks, pooled.psms, pooled.is_shared, pooled.is_contaminant
from pooled_peptides as pooled
join normalization using (experiment, channel)
join peptide_intensities as other using (experiment, peptide, channel)
join (select experiment, peptide, intensity from peptide_intensities where channel = 'light') as light
    using (experiment, peptide)
order by experiment, peptide, pooled.channel
