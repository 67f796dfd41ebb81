-- One row per precursor of a DIA run and channel: the scans of its isolation window that are extracted.
-- @per-run @needs-windows
--   last_cycle: Set so that all channels of a precursor have equally many scans.
--   lag: Seconds by which its scans are taken later than light's.
with psm_times as (
    select run, target_id, peptide, list_transform(psm_ions, lambda psm: psm.rt) as psm_rts from targets
),

peak_widths as (
    select run, coalesce(ms2.peak_width, ms1.peak_width) as peak_width
    from fragment_calibrations as ms2
    join calibrations as ms1 using (run)
),

ranges as (
    select
        fragment_precursors.*, peak_width,
        coalesce(set_start, list_min(psm_rts) - $fragment_widths_before_psm * peak_width) as rt_from,
        coalesce(set_end, list_max(psm_rts) + $fragment_widths_after_psm * peak_width) as rt_to
    from fragment_precursors
    join psm_times using (run, target_id)
    join peak_widths using (run)
    left join corrections using (run, peptide)
)

select
    precursor_id, ranges.run, target_id, peptide_id, ranges.rt, charge, channel_index, ranges.window_id, isolated,
    peak_width,
    first.cycle as first_cycle,
    first.cycle + min(last.cycle - first.cycle) over same_precursor as last_cycle,
    first.rt - arg_min(first.rt, channel_index) over same_precursor as lag
from ranges
asof join xic_scans as first on first.run = ranges.run and first.window_id = ranges.window_id and first.rt >= rt_from
asof join xic_scans as last on last.run = ranges.run and last.window_id = ranges.window_id and last.rt <= rt_to
window same_precursor as (partition by ranges.run, precursor_id)
