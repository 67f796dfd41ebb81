-- One row per precursor, isolation window, fragment and isotope: an m/z to extract, with each channel's share of it.
-- @per-run @slices-precursor_blocks @needs-windows
--   channel_index: The channel that gives most to it.
-- $least_fragment_isotope_height = 0.25: relative to the highest; weaker isotopes add more noise than signal
-- $lowest_fragment_mz = 150: smaller ions are common to many peptides
-- $highest_fragment_mz = 2000: where MS2 scans usually end
with merged_peaks as (
    select
        run, precursor_id, window_id, fragment_id, isotope_step,
        min(first_cycle) as first_cycle,
        min(last_cycle) as last_cycle,
        min(fragment) as fragment,
        arg_max(channel_index, share * isolated) as channel_index,
        arg_max(mz, share * isolated) as mz,
        map(list(channel_index), list(share * isolated)) as share_by_channel,
        max(relative) as relative,
        count(*) filter (relative = 1) as channels_at_their_top
    from fragment_spans
    join fragment_peaks using (run, peptide_id, channel_index)
    group by run, precursor_id, window_id, fragment_id, isotope_step
    having max(relative) >= $least_fragment_isotope_height
),

-- A fragment whose channels have the same m/z in the same isolation window cannot tell them apart.
channel_specific as (
    from merged_peaks
    qualify max(channels_at_their_top) over (partition by run, precursor_id, fragment_id) <= 1
),

channel_counts as (
    select run, count(*) as channel_count from channels group by run
)

select
    run, precursor_id, window_id, fragment_id, fragment, channel_index, relative, first_cycle, last_cycle,
    row_number() over (same_fragment order by window_id, isotope_step)::smallint as isotope,
    mz * (1 + offset_ppm * $ppm) as mz,
    list_transform(range(channel_count), lambda i: coalesce(share_by_channel[i::integer], 0)) as shares
from channel_specific
join fragment_calibrations using (run)
join channel_counts using (run)
where channel_specific.mz between $lowest_fragment_mz and $highest_fragment_mz
window same_fragment as (partition by run, precursor_id, fragment_id)
