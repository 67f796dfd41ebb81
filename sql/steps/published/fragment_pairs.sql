-- One row per precursor of a DIA run and channel other than light: RelEx's sums of its fragment traces.
-- @per-run @slices-precursor_blocks @when-relex
with traces as (
    select
        run, precursor_id, fragment_id, channel_index,
        sum_by_scan(list(cycle), list(intensity), 0, min(last_cycle - first_cycle)) as trace
    from fragment_windows
    left join (from fragment_points join fragment_calibrations using (run) where abs(error_ppm) <= tolerance_ppm)
        using (run, precursor_id, fragment_id, isotope)
    group by run, precursor_id, fragment_id, channel_index
),

followed as (
    select run, precursor_id, fragment_id, channel_index, sum(shares[channel_index + 1]) as share from fragment_windows group by all
),

-- Read each trace at the times of light's window, and make up for the isotopes that were not isolated or not followed.
aligned as (
    select run, precursor_id, fragment_id, channel_index, list_transform(trace, lambda y, i: (
        y + abs(lag) / cycle_time * (coalesce(trace[nullif(i - sign(lag)::integer, 0)], y) - y)
    ) / share) as trace
    from traces
    join followed using (run, precursor_id, fragment_id, channel_index)
    join fragment_spans using (run, precursor_id, channel_index)
    join isolation_windows using (run, window_id)
),

listed as (
    select run, precursor_id, other.channel_index, list({'fragment_id': fragment_id, 'light': light.trace, 'heavy': other.trace}) as fragments
    from (from aligned where channel_index > 0) as other
    join (from aligned where channel_index = 0) as light using (run, precursor_id, fragment_id)
    group by all
)

select
    run, precursor_id as ion_id, peptide, charge, channel, rt as first_match, rt as last_match, times, set_start, set_end, peak_width,
    unnest(sum_fragments(
        fragments, len(list_filter(times, lambda t: t < rt - 1.5 * peak_width))::integer,
        len(list_filter(times, lambda t: t < rt + 1.5 * peak_width))::integer
    ))
from listed
join (select * exclude (channel_index) from fragment_spans where channel_index = 0) using (run, precursor_id)
join (select run, precursor_id, list(rt order by cycle) as times from precursor_scans group by all) using (run, precursor_id)
join identified_peptides using (run, peptide_id)
join channels using (run, channel_index)
left join corrections using (run, peptide)
