-- One row per elution peak, charge and channel: ASAPRatio's peak in its three-isotope trace.
-- @per-run @public @when-asapratio
--   rt: The smoothed apex.
--   rt_start: The peak's first scan.
--   rt_end: Its last.
--   height: The smoothed apex's height.
--   background: The mean level outside the peak.
--   area: The mean of the raw and smoothed areas above background; 0 if the peak is not accepted.
--   area_error: From the differences between raw and smoothed.
--   is_accepted: Whether the apex is twice the background, the area above its error, and the peak overlaps the identified one.
with traces as (
    select summed_traces.*, peak_width, set_start, set_end, set_background(backgrounds, charge, channel) as set_level
    from summed_traces
    join calibrations using (run)
    left join corrections using (run, peptide)
    where isotopes = 'three'
),

identified as materialized (
    select run, target_id, deuterium as own_deuterium,
        asap_peak(times, intensities, first_match, peak_width, set_start, set_end, set_level) as own
    from traces
    join channels using (run, channel)
    semi join (select run, target_id, psm_ions[1].charge as charge, psm_ions[1].channel_index as channel_index from targets)
        using (run, target_id, charge, channel_index)
),

-- A partner with more deuterium is sought half a peak width earlier, and one with less, later.
found as materialized (
    select run, target_id, peptide, charge, channel, own, unnest(asap_peak(
        times, intensities, own.rt - sign(deuterium - own_deuterium) * peak_width / 2, peak_width, set_start, set_end, set_level
    ))
    from traces
    join identified using (run, target_id)
),

judged as (
    select *, coalesce(
        height >= 2 * background and area > area_error and rt between own.rt_start and own.rt_end, false
    ) as is_accepted
    from found
)

select
    run, target_id, peptide, charge, channel, rt, rt_start, rt_end, height, background,
    if(is_accepted, area, 0) as area, area_error, is_accepted
from judged
order by run, target_id, charge, channel
