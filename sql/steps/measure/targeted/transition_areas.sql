-- One row per SRM or PRM transition of a run. All of one precursor, in every channel, have the same bounds.
-- @per-run @needs-windows @public @matches-optional
--   peptide: NULL for a chromatogram that is in no list; those are grouped by precursor m/z.
--   rt: The apex.
--   rt_start: The first point of the peak.
--   rt_end: The last.
--   area: Above the median beside the peak, or a background set by hand.
--   area_error: From the noise beside the peak.
--   shape_correlation: Cosine with the median shape of the precursor's transitions.
--   dot_product: Of its channel's areas with the library intensities, or without those, with the strongest channel's
--     areas.
--   is_interfered: Whether its shape, or its share of the channel, is far off. The fragment is then left out of all
--     channels.
-- $least_shape_test_snr = 10: area over its error; the shape of a weaker peak is mostly noise
-- $least_transition_shape_correlation = 0.8: with the precursor's median shape; below it, interference is assumed
-- $least_share_test_fragments = 3: of two fragments that disagree, either could be the wrong one
-- $most_transition_excess_share = 0.3: of its area, by which a fragment may miss the strongest channel's pattern
-- $most_transition_excess_errors = 4: area errors that are allowed on top, so that noise is not interference
with integrated as materialized (
    select
        run,
        unnest(
            integrate_precursor(list((trace_id, times, intensities)), min(rt), min(set_start), min(set_end)),
            recursive := true
        )
    from transition_traces
    left join corrections using (run, peptide)
    group by run, peptide, charge, if(peptide is null, round(precursor_mz, 2), 0)
),

-- A background set by hand is that of a channel's summed transitions, which share the difference by their areas.
above_background as (
    select
        run, trace_id, peptide, charge, channel, fragment, precursor_mz, product_mz, library_intensity,
        integrated.rt, rt_start, rt_end, area_error, shape_correlation,
        coalesce(set_background(backgrounds, charge, channel) - sum(background) over same_channel, 0) as raised_by,
        coalesce(abs(area) / nullif(sum(abs(area)) over same_channel, 0), 1 / count(*) over same_channel) as share,
        area - raised_by * share * seconds as area
    from transition_traces
    join integrated using (run, trace_id)
    left join corrections using (run, peptide)
    window same_channel as (partition by run, peptide, charge, channel)
),

with_totals as (
    select
        *,
        greatest(area, 0) as positive_area,
        sum(positive_area) over (partition by run, peptide, charge, channel) as channel_total
    from above_background
),

with_expected as (
    select
        *,
        arg_max(area, (channel_total, channel)) over same_fragment as strongest_channel_area,
        coalesce(library_intensity, strongest_channel_area) as expected
    from with_totals
    window same_fragment as (partition by run, peptide, charge, fragment)
),

compared as (
    select
        *,
        sqrt(sum(positive_area ^ 2) over same_channel * sum(expected ^ 2) over same_channel) as norms,
        sum(positive_area * expected) over same_channel / nullif(norms, 0) as dot_product,
        median(area / nullif(strongest_channel_area, 0)) over same_channel as typical_ratio,
        area - strongest_channel_area * typical_ratio as excess_area,
        count(*) over same_channel as fragments
    from with_expected
    window same_channel as (partition by run, peptide, charge, channel)
),

judged as (
    select
        *,
        area > $least_shape_test_snr * area_error
            and shape_correlation < $least_transition_shape_correlation as has_wrong_shape,
        $most_transition_excess_share * area + $most_transition_excess_errors * area_error as allowed_excess,
        peptide is not null
            and fragments >= $least_share_test_fragments
            and abs(excess_area) > allowed_excess as has_wrong_share
    from compared
)

select
    run, peptide, charge, channel, fragment, precursor_mz, product_mz, rt, rt_start, rt_end, area, area_error,
    shape_correlation,
    if(peptide is null, null, dot_product) as dot_product,
    has_wrong_shape or coalesce(has_wrong_share, false) as is_interfered
from judged
order by run, trace_id
