-- One row per SRM or PRM transition of a run. All of one precursor, in every channel, have the same bounds.
-- @per-run @needs-windows @public @matches-optional
--   peptide: NULL for a chromatogram that is in no list; those are grouped by precursor m/z.
--   rt: The apex.
--   rt_start: The first point of the peak.
--   rt_end: The last.
--   area: Above the median beside the peak.
--   area_error: From the noise beside the peak.
--   shape_correlation: Cosine with the median shape of the precursor's transitions.
--   dot_product: Of its channel's areas with the library intensities, or without those, with the strongest channel's areas.
--   is_interfered: Whether its shape, or its share of the channel, is far off. The fragment is then left out of all channels.
with integrated as materialized (
    select run, unnest(integrate_transitions(list(struct_pack(trace_id, times, intensities)), min(rt)), recursive := true)
    from transition_traces
    group by run, peptide, charge, if(peptide is null, round(precursor_mz, 2), 0)
),

described as (
    select *, sum(greatest(area, 0)) over (partition by run, peptide, charge, channel) as total
    from (select * exclude (rt, times, intensities) from transition_traces)
    join integrated using (run, trace_id)
),

compared as (
    select *, coalesce(library_intensity, arg_max(area, (total, channel)) over same_fragment) as expected,
        arg_max(area, (total, channel)) over same_fragment as strongest
    from described
    window same_fragment as (partition by run, peptide, charge, fragment)
),

judged as (
    select
        *,
        sum(greatest(area, 0) * expected) over own / nullif(sqrt(sum(greatest(area, 0) ^ 2) over own * sum(expected ^ 2) over own), 0) as dot_product,
        area - strongest * median(area / nullif(strongest, 0)) over own as excess,
        count(*) over own as fragments
    from compared
    window own as (partition by run, peptide, charge, channel)
)

select
    run, peptide, charge, channel, fragment, precursor_mz, product_mz, rt, rt_start, rt_end, area, area_error, shape_correlation,
    if(peptide is null, null, dot_product) as dot_product,
    (area > 10 * area_error and shape_correlation < 0.8)
    or coalesce(peptide is not null and fragments >= 3 and abs(excess) > 0.3 * area + 4 * area_error, false) as is_interfered
from judged
order by run, trace_id
