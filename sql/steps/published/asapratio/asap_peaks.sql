-- One row per elution peak, charge and channel: ASAPRatio's peak in its three-isotope XIC.
-- @per-run @public @when-asapratio
--   rt: The smoothed apex.
--   rt_start: The peak's first scan.
--   rt_end: Its last.
--   height: The smoothed apex's height.
--   background: The mean level outside the peak.
--   area: The mean of the raw and smoothed areas above background; 0 if the peak is not accepted.
--   area_error: From the differences between raw and smoothed.
--   is_accepted: Whether the apex is twice the background, the raw area positive, the area above its error, and the
--     peak overlaps the identified one.
-- $asap_least_apex_over_background = 2: Li 2003: a lower peak is not accepted
with xics as (
    from asap_traces left join asap_widths using (run)
),

identified_peaks as materialized (
    select
        run, target_id,
        deuterium as identified_deuterium,
        asap_peak(times, intensities, first_match, peak_width, set_start, set_end, set_level) as identified
    from xics
    where is_identified
),

-- A partner with more deuterium is sought half the identified peak's width earlier, and one with less, later.
with_expected_times as (
    select
        *,
        coalesce(identified.area / nullif(identified.height - identified.background, 0), 0) as identified_width,
        identified.rt - sign(deuterium - identified_deuterium) * greatest(identified_width, 0) / 2 as expected_rt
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
        rt_start <= identified.rt_end and rt_end >= identified.rt_start as coelutes,
        coalesce(stands_out and coelutes, false) as is_accepted
    from peaks
)

select
    run, target_id, peptide, charge, channel, rt, rt_start, rt_end, height, background,
    if(is_accepted, area, 0) as area,
    area_error, is_accepted
from judged
order by run, target_id, charge, channel
