-- One row per fragment window: what chance peaks add to it in an average spectrum. It matters at unit resolution.
-- @per-run @slices-precursor_blocks @needs-windows
-- $background_widths_before_psm = 2: the background is read from scans more than this many peak widths earlier
-- $background_widths_after_psm = 3: or this many later, because peaks tail
-- $highest_chance_peak = 4: in detection limits; higher peaks are other peptides', which the fit tells by shape
-- $fragment_background_bin_mz = 200: one fragment sees too few chance peaks, so its neighbours are averaged in
with elutions as (
    select
        run, precursor_id,
        rt - $background_widths_before_psm * peak_width as peak_start,
        rt + $background_widths_after_psm * peak_width as peak_end
    from fragment_spans
    where channel_index = 0
),

scans_beside_peak as (
    select run, precursor_id, cycle, detection_limit
    from precursor_scans
    join elutions using (run, precursor_id)
    where rt not between peak_start and peak_end
),

scan_counts as (
    select run, precursor_id, count(*) as scans from scans_beside_peak group by all
),

-- Higher peaks are other peptides', which the fit tells by their shape.
chance_peaks as (
    select run, precursor_id, fragment_id, isotope, sum(intensity) as chance_intensity
    from fragment_points
    join scans_beside_peak using (run, precursor_id, cycle)
    join fragment_calibrations using (run)
    where intensity < $highest_chance_peak * detection_limit and abs(error_ppm) <= tolerance_ppm
    group by all
)

select
    run, precursor_id, fragment_id, isotope,
    avg(coalesce(chance_intensity, 0) / scans) over similar_mz::float as background
from fragment_windows
join scan_counts using (run, precursor_id)
left join chance_peaks using (run, precursor_id, fragment_id, isotope)
window similar_mz as (partition by run, precursor_id, window_id, floor(mz / $fragment_background_bin_mz))
