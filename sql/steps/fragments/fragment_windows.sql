-- One row per precursor, isolation window, fragment and isotope: an m/z to follow, with each channel's share of it.
-- @per-run @slices-precursor_blocks @needs-windows
with cells as (
    select
        run, precursor_id, window_id, fragment_id, step,
        min(first_cycle) as first_cycle, min(last_cycle) as last_cycle, min(fragment) as fragment,
        arg_max(channel_index, share * isolated) as channel_index, arg_max(mz, share * isolated) as mz,
        map(list(channel_index), list(share * isolated)) as share_of,
        max(relative) as relative, count(*) filter (relative = 1) as tops
    from fragment_spans
    join fragment_peaks using (run, peptide_id, channel_index)
    group by run, precursor_id, window_id, fragment_id, step
    having max(relative) >= 0.25
),

telling as (
    -- A fragment whose channels have the same m/z in the same window cannot tell them apart.
    from cells qualify max(tops) over (partition by run, precursor_id, fragment_id) <= 1
)

select
    run, precursor_id, window_id, fragment_id, fragment, telling.channel_index, relative, first_cycle, last_cycle,
    row_number() over (partition by run, precursor_id, fragment_id order by window_id, step)::smallint as isotope,
    mz * (1 + offset_ppm * 1e-6) as mz,
    list_transform(range(channel_count), lambda c: coalesce(share_of[c::integer], 0)) as shares
from telling
join (select run, offset_ppm from fragment_calibrations) using (run)
join (select run, count(*) as channel_count from channels group by run) using (run)
where mz between 150 and 2000
