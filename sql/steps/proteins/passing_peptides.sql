-- One row per match that passes the FDR filter, decoys included, and per peptide of a transition list.
-- @inline
select sequence, is_decoy, proteins, q_value, score from psms where passes_fdr and sequence is not null
union all
select sequence, false, proteins, null, null from targeted_peptides
