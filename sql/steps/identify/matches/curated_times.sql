-- One row per PSM that leads to a peak, after corrections by hand.
-- @per-run @inline
-- $fallback_charges = [2, 3, 4, 1, 5]: tried in this order, the likeliest for a tryptic peptide first
select
    run, psm_id, peptide, channel, score, series_id, set_start, set_end,
    coalesce(excluded_charges, []) as excluded_charges,
    -- The PSM still says where to look when its own charge is not to be used.
    case
        when list_contains(excluded_charges, charge)
            then list_filter($fallback_charges, lambda z: z not in excluded_charges)[1]
        else charge
    end::smallint as charge,
    case when rt not between set_start and set_end then (set_start + set_end) / 2 else rt end as rt
from expected_times
left join corrections using (run, peptide)
where not is_left_out(corrections, null, psm_id)
