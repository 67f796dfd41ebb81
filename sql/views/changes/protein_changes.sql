-- One row per protein group and pair of conditions. Biological replicates are the unit.
--   condition: The condition whose change it is.
--   versus: The condition that it is held against: the earlier in the design.
--   log2_change: log2 of condition over versus; the bound, if `status` is a bound.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test against 0 or --min-change; for a bound, from the chance of its gaps. See p_basis.
--   q_value: The Benjamini-Hochberg false discovery rate, within the pair of conditions.
--   empirical_p: The share of the deviations between replicates, over all rows, that are as large.
--   p_basis: replicates; or measurement, when there are none: the p-value then says that these samples differ, not the
--     conditions.
--   status: measured; or lower_bound or upper_bound, when it was seen in one condition only; or why there is no
--     result: not_seen (in either), absent_from_standard (that links the two), too_few_values, only_shared_peptides,
--     or not_comparable (see `contrasts`). With only_modified_peptides the change is that of its sites.
--   replicates: Biological replicates of `condition` that count.
--   versus_replicates: Those of `versus`.
--   basis: How the two were compared; see `contrasts`.
select * exclude (kind, site_id, peptide, contrast, expression)
from _steps.change_tests
left join _steps.protein_genes using (protein)
where kind = 'protein' and contrast is null
