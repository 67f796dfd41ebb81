-- One row per multiplet that stands: settled, or else of rank 4 or 4.5 as it is contested, an echo of another, or no
-- better than decoys.
-- @per-run
with judged as (
    select *, is_supported is false or is_echo is true as is_doubted
    from rescued_multiplets
    left join multiplet_q_values using (run, multiplet_id)
    left join echo_multiplets using (run, multiplet_id)
    where multiplet_id > 0  -- not the doublets of single scans
)

select
    run, multiplet_id, confirming_level, q_value,
    if(is_doubted, $contested_pair_rank, unsettled_rank)::double as unsettled_rank,
    if(is_doubted, null, rescued_by) as rescued_by
from judged
