-- One row per target peptide that fails the study-wide FDR filter.
-- @per-peptide
select peptide from study_peptides where not passes_fdr and not is_decoy
