-- One row per mention of a peptide that an experiment may have quantities of: all that its roll-ups can look up.
-- @inline
with mentions as (
    select run, peptide from psms where passes_fdr
    union all
    select run, peptide from targeted_peptides
    union all
    select run, peptide from transferred_ions
)

select experiment, peptide from mentions join experiments using (run)
