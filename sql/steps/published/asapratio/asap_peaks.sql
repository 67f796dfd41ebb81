-- One row per elution peak, charge and channel: ASAPRatio's peak in its three-isotope XIC.
-- @per-run @public @when-asapratio
--   rt: The smoothed apex.
--   rt_start: The peak's first scan.
--   rt_end: Its last.
--   height: The smoothed apex's height.
--   background: The mean level outside the peak.
--   area: The mean of the raw and smoothed areas above background; 0 if the peak is not accepted.
--   area_error: From the differences between raw and smoothed.
--   is_accepted: Whether the apex is twice the background, the area above its error, and the peak overlaps the
--     identified one.
with xics as (
    select summed_traces.*, peak_width, set_start, set_end, set_background(backgrounds, charge, channel) as set_level
    from summed_traces
    join calibrations using (run)
    left join corrections using (run, peptide)
    where isotopes = 'three'
),

identified_ions as (
    select run, target_id, psm_ions[1].charge as charge, psm_ions[1].channel_index as channel_index from targets
),

identified_peaks as materialized (
    select
        run, target_id,
        deuterium as identified_deuterium,
        asap_peak(times, intensities, first_match, peak_width, set_start, set_end, set_level) as identified
    from xics
    join channels using (run, channel)
    semi join identified_ions using (run, target_id, charge, channel_index)
),

-- A partner with more deuterium is sought half a peak width earlier, and one with less, later.
with_expected_times as (
    select *, identified.rt - sign(deuterium - identified_deuterium) * peak_width / 2 as expected_rt
    from xics
    join identified_peaks using (run, target_id)
),

peaks as materialized (
    select
        run, target_id, peptide, charge, channel, identified,
        unnest(asap_peak(times, intensities, expected_rt, peak_width, set_start, set_end, set_level))
    from with_expected_times
),

judged as (
    select
        *,
        height >= $asap_least_apex_over_background * background and area > area_error as stands_out,
        rt between identified.rt_start and identified.rt_end as coelutes,
        coalesce(stands_out and coelutes, false) as is_accepted
    from peaks
)

select
    run, target_id, peptide, charge, channel, rt, rt_start, rt_end, height, background,
    if(is_accepted, area, 0) as area,
    area_error, is_accepted
from judged
order by run, target_id, charge, channel
