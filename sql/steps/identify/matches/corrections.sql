-- One row per run and peptide that was corrected by hand: all that is in force. The latest bounds and backgrounds
-- count. Every source of quantities reads this, and asks is_left_out().
-- @per-run @matches-optional @needs-curations
--   is_excluded: Also if all its PSMs in the run are, and no list of transitions names it.
with in_force as (
    select experiments.run, curations.* exclude (run)
    from experiments
    join curations on coalesce(curations.run = experiments.run, true)  -- one without a run holds for every run
    where undone_at is null
),

of_peptides as (
    select
        run, peptide,
        bool_or(action = 'exclude_peptide') as is_named,
        list(distinct charge) filter (action = 'exclude_charge') as excluded_charges,
        arg_max(rt_start, curation_id) filter (action = 'set_bounds') as set_start,
        arg_max(rt_end, curation_id) filter (action = 'set_bounds') as set_end,
        list(struct_pack(charge, channel, background) order by curation_id)
            filter (action = 'set_background') as backgrounds
    from in_force
    where action != 'exclude_match'
    group by all
),

of_psms as (
    select
        psms.run, psms.peptide,
        list(distinct psm_id) filter (curation_id is not null) as excluded_psms,
        bool_and(curation_id is not null) as has_no_other_psm
    from psms
    left join in_force
        on in_force.run = psms.run and in_force.scan = psms.scan and coalesce(in_force.peptide = psms.peptide, true)
    where status = 'accepted'
    group by psms.run, psms.peptide
    having count(curation_id) > 0
)

select
    run, peptide,
    is_named is true
        or (has_no_other_psm is true and (run, peptide) not in (select run, peptide from targeted_peptides))
        as is_excluded,
    coalesce(excluded_charges, []) as excluded_charges,
    coalesce(excluded_psms, []) as excluded_psms,
    set_start, set_end, backgrounds
from of_peptides
full join of_psms using (run, peptide)
