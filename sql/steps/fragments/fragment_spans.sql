-- One row per row of `fragment_precursors`: the scans of its window, and how much later than light's they are taken.
-- @per-run @needs-windows
with ranges as (
    select
        ions.*, coalesce(own.peak_width, calibrations.peak_width) as peak_width,
        coalesce(set_start, list_min(list_transform(psm_ions, lambda s: s.rt)) - 3 * coalesce(own.peak_width, calibrations.peak_width)) as rt_from,
        coalesce(set_end, list_max(list_transform(psm_ions, lambda s: s.rt)) + 4 * coalesce(own.peak_width, calibrations.peak_width)) as rt_to
    from fragment_precursors as ions
    join (select run, target_id, peptide, psm_ions from targets) using (run, target_id)
    join fragment_calibrations as own using (run)
    join calibrations using (run)
    left join corrections using (run, peptide)
)

select
    ranges.* exclude (rt_from, rt_to), first.cycle as first_cycle,
    first.cycle + min(last.cycle - first.cycle) over own as last_cycle,
    first.rt - arg_min(first.rt, channel_index) over own as lag
from ranges
asof join window_scans as first on first.run = ranges.run and first.window_id = ranges.window_id and first.rt >= rt_from
asof join window_scans as last on last.run = ranges.run and last.window_id = ranges.window_id and last.rt <= rt_to
window own as (partition by ranges.run, precursor_id)
