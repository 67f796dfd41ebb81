-- One row per precursor of a DIA run and channel other than light: RelEx's sums of its fragment XICs.
-- @per-run @slices-precursor_blocks @when-relex
-- $relex_fragment_reach_widths = 1.5: fragments are correlated within this many peak widths of the PSM
with points_in_tolerance as (
    select run, precursor_id, fragment_id, isotope, cycle, intensity
    from fragment_points
    join fragment_calibrations using (run)
    where abs(error_ppm) <= tolerance_ppm
),

xics as (
    select
        run, precursor_id, fragment_id, channel_index,
        sum_by_scan(list(cycle), list(intensity), 0, min(last_cycle - first_cycle)) as xic
    from fragment_windows
    left join points_in_tolerance using (run, precursor_id, fragment_id, isotope)
    group by run, precursor_id, fragment_id, channel_index
),

extracted_shares as (
    select run, precursor_id, fragment_id, channel_index, sum(shares[channel_index + 1]) as extracted_share
    from fragment_windows
    group by all
),

-- Interpolate each XIC to the times of light's window. RelEx sums whole envelopes, so make up for the isotopes that
-- were not isolated or not traced.
aligned as (
    select
        run, precursor_id, fragment_id, channel_index,
        list_transform(xic, lambda height, i: (
            height + abs(lag) / cycle_time * (coalesce(xic[nullif(i - sign(lag)::integer, 0)], height) - height)
        ) / extracted_share) as xic
    from xics
    join extracted_shares using (run, precursor_id, fragment_id, channel_index)
    join fragment_spans using (run, precursor_id, channel_index)
    join xic_windows using (run, window_id)
),

paired as (
    select
        run, precursor_id, other.channel_index,
        list({'fragment_id': fragment_id, 'light': light.xic, 'heavy': other.xic}) as fragments
    from aligned as other
    join aligned as light using (run, precursor_id, fragment_id)
    where other.channel_index > 0 and light.channel_index = 0
    group by all
),

precursors as (
    select
        run, precursor_id, peptide_id, charge, rt, peak_width,
        rt - $relex_fragment_reach_widths * peak_width as correlate_from,
        rt + $relex_fragment_reach_widths * peak_width as correlate_to
    from fragment_spans
    where channel_index = 0
),

time_axes as (
    select run, precursor_id, list(rt order by cycle) as times from precursor_scans group by all
)

select
    run,
    precursor_id as ion_id,
    peptide, charge, channel,
    rt as first_match,
    rt as last_match,
    times, set_start, set_end, peak_width,
    unnest(sum_fragments(
        fragments,
        len(list_filter(times, lambda scan_rt: scan_rt < correlate_from))::integer,
        len(list_filter(times, lambda scan_rt: scan_rt < correlate_to))::integer
    ))
from paired
join precursors using (run, precursor_id)
join time_axes using (run, precursor_id)
join identified_peptides using (run, peptide_id)
join channels using (run, channel_index)
left join corrections using (run, peptide)
