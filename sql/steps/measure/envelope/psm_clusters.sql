-- One row per peptide, series of scans and cluster of its PSMs in time, with the stretch of the run to extract.
-- @per-run @inline
--   is_bounded: Whether the stretch was set by hand.
-- $scan_range_slack_mz = 30: a label may lift a peptide into the scan range from this far below
-- $psm_cluster_gap_peak_widths = 2: PSMs further apart are taken to be of different peaks
-- $peak_widths_before_psms = 3: how far the XIC starts before the first PSM
-- $peak_widths_after_psms = 4: further after the last: precursors are often picked early, and peaks tail
-- $least_top_charge = 4: charges up to this are extracted for every peptide, identified or not
with scan_ranges as (
    select
        run, series_id,
        greatest(min(mz_low) - $scan_range_slack_mz, 1) as range_low,
        max(mz_high) as range_high
    from ms1_scans
    group by run, series_id
),

spaced_psms as (
    select
        run, series_id, psm_id, peptide_id, peptide, channel_index, rt, set_start, set_end, excluded_charges,
        case when is_unit then $background_peak_widths else 0 end as background_widths,
        ($peak_widths_before_psms + background_widths) * peak_width as seconds_before,
        ($peak_widths_after_psms + background_widths) * peak_width as seconds_after,
        -- MS1 scans may cover less than precursors are taken from; then the nearest charge in range leads the way.
        greatest(least(charge, floor(form.mass / range_low)), ceil(form.mass / range_high), 1)::smallint as charge,
        rt - lag(rt) over (partition by run, series_id, peptide_id order by rt, psm_id) as gap_seconds,
        gap_seconds > $psm_cluster_gap_peak_widths * peak_width and set_start is null as starts_cluster
    from curated_times
    join identified_peptides using (run, peptide)
    join channels using (run, channel)
    join calibrations using (run)
    left join scan_ranges using (run, series_id)
),

clustered_psms as (
    select
        *,
        count_if(starts_cluster is true) over (partition by run, series_id, peptide_id order by rt, psm_id) as cluster
    from spaced_psms
)

select
    run, series_id, peptide_id, peptide,
    coalesce(min(set_start), min(rt) - min(seconds_before)) as rt_from,
    coalesce(min(set_end), max(rt) + min(seconds_after)) as rt_to,
    count(set_start) > 0 as is_bounded,
    min(excluded_charges) as excluded_charges,
    median(rt) as rt,
    greatest($least_top_charge, max(charge) + 1) as top_charge,
    list_sort(list({'charge': charge, 'channel_index': channel_index, 'rt': rt})) as psm_ions,
    list_sort(list(psm_id)) as psm_ids
from clustered_psms
group by run, series_id, peptide_id, peptide, cluster
