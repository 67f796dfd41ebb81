-- One row per target peptide that fails the study-wide FDR filter.
-- @inline
select distinct peptide from run_peptides where not passes_fdr and not is_decoy
