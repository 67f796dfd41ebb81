-- One row per PSM that passes the FDR filters, decoys included, and per peptide of a transition list.
-- @inline
select psms.sequence, is_decoy, proteins, psms.q_value, score, has_error_rate
from psms
join search_lists using (run, source_id)
join run_peptides using (run, peptide, is_decoy)
where score_kind = coalesce(score_name, '') and psms.passes_fdr and run_peptides.passes_fdr
union all
select sequence, false as is_decoy, proteins, null as q_value, null as score, null as has_error_rate
from targeted_peptides
