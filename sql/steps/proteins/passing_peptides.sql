-- One row per PSM that passes the FDR filter, decoys included, and per peptide of a transition list.
-- @inline
select sequence, is_decoy, proteins, q_value, score
from psms
where passes_fdr and sequence is not null
union all
select sequence, false as is_decoy, proteins, null as q_value, null as score
from targeted_peptides
