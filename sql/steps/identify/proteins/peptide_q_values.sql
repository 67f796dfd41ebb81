-- One row per peptide of the lists that give an error rate, in each run and, without a run, in the study: its q-value.
with best as (
    select run, spelling, is_decoy, max(standing) as standing
    from psm_standings
    where not is_programs_choice
    group by spelling, is_decoy, rollup (run)
)

select run, spelling, is_decoy, decoy_q as q_value
from _steps.target_decoy(best, run, standing, is_decoy, not is_decoy, 0)
