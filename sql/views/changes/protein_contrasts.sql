-- One row per protein group and contrast that --contrast names.
--   contrast: Its name.
--   expression: As it was given.
--   log2_change: Its value; the bound, if `status` is a bound. A numeric covariate's is per unit.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test against 0 or --min-change; for a bound, from the chance of its gaps.
--   q_value: The Benjamini-Hochberg false discovery rate, within the contrast.
--   status: As in `protein_changes`; not_seen if several of its conditions lack the protein.
--   replicates: Biological replicates of the conditions that it adds, in which it was seen.
--   versus_replicates: Those of the conditions that it subtracts.
select
    protein, contrast, expression,
    * exclude (kind, site_id, protein, peptide, condition, versus, basis, contrast, expression)
from _steps.protein_tests
left join _steps.protein_genes using (protein)
where contrast is not null
