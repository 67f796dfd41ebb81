-- One row per site, multiplicity and pair of conditions, by the model of `protein_changes`.
--   condition: The condition whose change it is.
--   localization: The best probability of its PSMs in the study.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test against 0 or --min-change.
--   q_value: The Benjamini-Hochberg false discovery rate, among the sites of the pair of conditions.
--   log2_adjusted: The change of the site over its protein's unmodified peptides, taken sample by sample; NULL if the
--     protein has none.
--   adjusted_low: Lower end of its 95% interval.
--   adjusted_high: Upper end of its 95% interval.
--   p_adjusted: The p-value of log2_adjusted.
--   q_adjusted: Its false discovery rate.
--   status: ambiguous, below --min-localization or without a probability; else as in `protein_changes`.
--   replicates: Biological replicates of `condition` in which it was seen.
select
    sites.protein, position, residue, modification, multiplicity, condition, versus, site, sequence_window,
    localization, own.log2_change, own.ci_low, own.ci_high, own.p_value, own.q_value,
    adjusted.log2_change as log2_adjusted,
    adjusted.ci_low as adjusted_low,
    adjusted.ci_high as adjusted_high,
    adjusted.p_value as p_adjusted,
    adjusted.q_value as q_adjusted,
    case when is_localized then own.status else 'ambiguous' end as status,
    own.replicates, own.versus_replicates, is_shared, gene
from named_peptide_tests as own
join named_peptide_tests as adjusted using (site_id, condition, versus)
join _steps.sites using (site_id)
left join _steps.protein_genes on protein_genes.protein = sites.protein
where own.kind = 'site' and adjusted.kind = 'adjusted'
