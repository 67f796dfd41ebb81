-- One row per peptide with a PSM that passes the FDR filter, decoys included, and per peptide of a transition list.
-- @inline
select sequence, is_decoy, proteins, score, has_error_rate from study_peptides where sequence is not null
union all
select sequence, false as is_decoy, proteins, null as score, null as has_error_rate from targeted_peptides
