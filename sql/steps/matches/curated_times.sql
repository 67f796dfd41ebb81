-- One row per PSM that leads to a peak, after corrections by hand.
-- @per-run @inline
with excluded_psms as (
    select psms.run, psm_id
    from psms
    join curations on curations.run = psms.run and curations.scan = psms.scan
    where action = 'exclude_match' and undone_at is null and coalesce(curations.peptide = psms.peptide, true)
)

select
    run, psm_id, peptide, channel, score, faims_index, set_start, set_end,
    coalesce(excluded_charges, []) as excluded_charges,
    -- The PSM still says where to look when its own charge is not to be used.
    case
        when list_contains(excluded_charges, charge)
            then list_filter($fallback_charges, lambda z: z not in excluded_charges)[1]
        else charge
    end::smallint as charge,
    case when rt not between set_start and set_end then (set_start + set_end) / 2 else rt end as rt
from expected_times
anti join excluded_psms using (run, psm_id)
left join corrections using (run, peptide)
where is_excluded is not true
