-- One row per PSM that passes the FDR filter, decoys included, and per peptide of a transition list.
-- @inline
select sequence, is_decoy, proteins, score, has_error_rate
from psms
join search_lists using (run, source_id)
where score_kind = coalesce(score_name, '') and passes_fdr and sequence is not null
union all
select sequence, false as is_decoy, proteins, null as score, null as has_error_rate
from targeted_peptides
