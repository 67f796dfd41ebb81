-- One row per run, file and kind of score: whether its decoys can tell an error rate.
--   is_programs_choice: Whether it holds what a program accepted for the whole study, decoys and all.

-- Decoys may stand in another run of the same file, or in a file of their own.
select
    run, source_id, coalesce(score_name, '') as score_kind,
    (
        bool_or(bool_or(is_decoy)) over (partition by source_id)
        or bool_or(bool_or(is_decoy)) over (partition by run, score_name)
    ) and (count(score) > 0 or (min(q_value) < max(q_value)) is true) as has_error_rate,
    max(max(q_value)) over (partition by source_id) = 0 and bool_or(bool_or(is_decoy)) over (partition by source_id)
        as is_programs_choice
from psms
group by run, source_id, score_name
