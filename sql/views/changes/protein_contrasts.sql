-- One row per protein group and contrast that --contrast names.
--   contrast: Its name.
--   expression: As it was given.
--   log2_change: Its value; the bound, if `status` is a bound. A numeric covariate's is per unit.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test against 0 or --min-change; for a bound, from the chance of its gaps.
--   q_value: The Benjamini-Hochberg false discovery rate, within the contrast.
--   empirical_p: The share of the deviations between replicates, over all rows, that are as large.
--   p_basis: replicates; or measurement, when there are none.
--   status: measured; lower_bound or upper_bound, when one of its conditions lacks the protein; or why there is no
--     result: not_seen (in several of them), too_few_values, only_shared_peptides or not_comparable.
--   replicates: Biological replicates of the conditions that it adds.
--   versus_replicates: Those of the conditions that it subtracts.
select
    protein, contrast, expression,
    * exclude (kind, site_id, protein, peptide, condition, versus, basis, contrast, expression)
from _steps.change_tests
left join _steps.protein_genes using (protein)
where kind = 'protein' and contrast is not null
