-- One row per peptide and pair of conditions. Biological replicates are the unit.
--   condition: The condition whose change it is.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test against 0 or --min-change; for a bound, from the chance of its gaps. See p_basis.
--   q_value: The Benjamini-Hochberg false discovery rate, within the pair of conditions.
--   status: As in `protein_changes`.
--   replicates: Biological replicates of `condition` in which it was seen.
--   basis: How the two were compared; see `contrasts`.
select * exclude (kind, site_id) from named_peptide_tests where kind = 'peptide'
