-- One row per PSM that counts toward the error rates of peptides and proteins: how it ranks among those of all runs.
-- @inline
--   standing: Higher is better. Unlike scores are compared by their place in their run. Q-values would not do, since a
--     decoy raises its own, and so would rank below the wrong targets that it stands for.
with rated as materialized (
    select
        run, as_leucine(peptide) as spelling, sequence, is_decoy, passes_fdr, is_programs_choice,
        score, score_kind, q_value
    from psms
    join search_lists using (run, source_id)
    where score_kind = coalesce(score_name, '') and status != 'outscored' and not is_borrowed and has_error_rate
)

select
    run, spelling, sequence, is_decoy, passes_fdr, is_programs_choice,
    if(
        (select count(distinct score_kind) = 1 and count(score) > 0 from rated),
        coalesce(score, '-inf'),
        percent_rank() over (partition by run, score_kind order by score nulls first, q_value desc)
    ) as standing
from rated
