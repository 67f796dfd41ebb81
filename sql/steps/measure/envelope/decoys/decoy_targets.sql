-- One row per negative control: a copy of a target that keeps one identified channel, and has the others where no label
-- puts them.
-- @per-run
--   decoy_id: Negative, so that it can stand in the place of a target_id.
--   shift_da: How much further from the kept channel the others lie.
-- $decoy_target_count = 600: enough to show a rate of chance partners well under 1%
with labelled_runs as (
    select run from channels group by run having count(*) > 1
),

-- A run with few targets uses each several times.
copies as (
    select
        *,
        ceil($decoy_target_count / count(*) over (partition by run))::integer as wanted_copies,
        unnest(range(least(wanted_copies, $most_decoy_shifts))) as copy
    from targets
    semi join labelled_runs using (run)
    where first_cycle <= last_cycle
)

select
    run, block,
    -row_number() over (partition by run order by hash(peptide, rt, copy), target_id, copy)::integer as decoy_id,
    target_id,
    psm_ions[1].channel_index as kept_channel,
    decoy_shift(copy) as shift_da
from copies
qualify -decoy_id <= $decoy_target_count
order by run, decoy_id
