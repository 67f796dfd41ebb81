-- One row per protein group and pair of conditions. Biological replicates are the unit.
--   condition: The condition whose change it is.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test against 0 or --min-change; for a bound, from the chance of its gaps. See p_basis.
--   q_value: The Benjamini-Hochberg false discovery rate, within the pair of conditions.
--   status: measured; lower_bound or upper_bound, if it rests mostly on missing values; only_modified_peptides, if it
--     is that of the sites. Or why there is none: not_seen, absent_from_standard (that links the two), too_few_values,
--     too_uncertain (an interval of over 256-fold), only_shared_peptides, or not_comparable (see `contrasts`).
--   replicates: Biological replicates of `condition` in which it was seen.
--   basis: How the two were compared; see `contrasts`.
select * exclude (kind, site_id, peptide, contrast, expression)
from _steps.protein_tests
left join _steps.protein_genes using (protein)
where contrast is null
