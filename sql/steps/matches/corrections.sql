-- One row per run and peptide that was corrected by hand: all that is in force. The latest bounds and backgrounds
-- count.
-- @per-run
select
    experiments.run, peptide,
    bool_or(action = 'exclude_peptide') as is_excluded,
    coalesce(list(distinct charge) filter (action = 'exclude_charge'), []) as excluded_charges,
    arg_max(rt_start, curation_id) filter (action = 'set_bounds') as set_start,
    arg_max(rt_end, curation_id) filter (action = 'set_bounds') as set_end,
    list(struct_pack(charge, channel, background) order by curation_id)
        filter (action = 'set_background') as backgrounds
from experiments
join curations on coalesce(curations.run = experiments.run, true)  -- one without a run holds for every run
where undone_at is null and action != 'exclude_match'
group by all
