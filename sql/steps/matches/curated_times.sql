-- One row per match that leads to a peak, after corrections by hand.
-- @per-run @inline
with excluded as (
    select psms.run, psm_id
    from psms
    join curations on curations.run = psms.run and curations.scan = psms.scan
    where action = 'exclude_match' and undone_at is null and coalesce(curations.peptide = psms.peptide, true)
)

select
    run, psm_id, peptide, channel, score, faims_index, set_start, set_end,
    coalesce(excluded_charges, []) as excluded_charges,
    -- The match still says where to look when its own charge is not to be used.
    if(list_contains(excluded_charges, charge), list_filter([2, 3, 4, 1, 5], lambda z: z not in excluded_charges)[1], charge)
        ::smallint as charge,
    if(rt not between set_start and set_end, (set_start + set_end) / 2, rt) as rt
from expected_times
anti join excluded using (run, psm_id)
left join corrections using (run, peptide)
where is_excluded is not true
