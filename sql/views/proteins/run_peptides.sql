-- One row per run and peptide with a PSM that passes the FDR filter, decoys included. I and L count as one.
--   q_value: Decoy peptides over target peptides in the run, ranked by their best PSM; NULL without decoys and scores.
--   study_q_value: The same over all runs, or the program's own if that is higher. Right PSMs repeat from run to run
--     and wrong ones do not, so this is the one that keeps a large study clean.
--   is_decoy: Whether its PSMs are decoys.
--   passes_fdr: Whether study_q_value is within --peptide-fdr, or the peptide is in a list that gives no such rate.
--     Only then is it quantified.
with passing as (
    select run, peptide, is_decoy, as_leucine(peptide) as spelling, count(*) as psms
    from psms
    semi join experiments using (run)
    where passes_fdr
    group by all
)

select run, peptide, sequence, is_decoy, psms, q_value, study_q_value, passes_fdr
from passing
join _steps.study_peptides using (peptide, is_decoy)
left join _steps.peptide_q_values using (run, spelling, is_decoy)
where sequence is not null
order by run, peptide, is_decoy
