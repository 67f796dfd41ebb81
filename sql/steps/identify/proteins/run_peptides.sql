-- One row per run and peptide with a PSM that passes the FDR filter, decoys included. I and L count as one.
-- @public
--   q_value: Decoy peptides over target peptides in the run, ranked by their best PSM; NULL without decoys and scores.
--   study_q_value: The same over all runs, or the program's own if that is higher. Right PSMs repeat from run to run
--     and wrong ones do not, so this is the one that keeps a large study clean.
--   is_decoy: Whether its PSMs are decoys.
--   passes_fdr: Whether study_q_value is within --peptide-fdr, or the peptide is in a list that gives no such rate.
--     Only then is it quantified.

-- The rows without a run are the study's.
with best as (
    select run, spelling, is_decoy, max(standing) as standing
    from psm_standings
    where not is_programs_choice
    group by spelling, is_decoy, rollup (run)
),

q_values as materialized (
    select run, spelling, is_decoy, decoy_q as q_value
    from _steps.target_decoy(best, run, standing, is_decoy, not is_decoy, 0)
),

stated as (
    select as_leucine(psms.peptide) as spelling, psms.is_decoy, min(study_q) as stated_q
    from psms
    join read_matches using (run, psm_id, source_id)
    join matches using (run, source_id, match_number)
    where study_q is not null
    group by all
),

passing as (
    select
        run, peptide, sequence, as_leucine(peptide) as spelling, is_decoy, count(*) as psms,
        bool_and(bool_and(has_error_rate and not is_programs_choice)) over (partition by spelling, is_decoy) as is_rated
    from psms
    join search_lists using (run, source_id)
    where score_kind = coalesce(score_name, '') and passes_fdr and sequence is not null
    group by run, peptide, sequence, is_decoy
)

select
    passing.run, peptide, sequence, passing.is_decoy, psms, own.q_value,
    greatest(if(is_rated, study.q_value, null), stated_q) as study_q_value,
    coalesce(study_q_value <= coalesce(setting('peptide_fdr'), setting('fdr'))::double, true) as passes_fdr
from passing
left join q_values as own using (run, spelling, is_decoy)
left join stated using (spelling, is_decoy)
left join q_values as study
    on study.run is null and study.spelling = passing.spelling and study.is_decoy = passing.is_decoy
order by passing.run, peptide, passing.is_decoy
