-- One row per fragment window: what chance peaks add to it in an average spectrum. It matters at unit resolution.
-- @per-run @slices-precursor_blocks @needs-windows
with beside as (
    select run, precursor_id, cycle, detection_limit
    from precursor_scans as scans
    join (select run, precursor_id, rt as match_rt, peak_width from fragment_spans where channel_index = 0) using (run, precursor_id)
    where scans.rt not between match_rt - 2 * peak_width and match_rt + 3 * peak_width
),

-- Higher peaks are other peptides', which the fit tells by their shape.
summed as (
    select run, precursor_id, fragment_id, isotope, sum(intensity) as chance
    from fragment_points
    join beside using (run, precursor_id, cycle)
    join (select run, tolerance_ppm from fragment_calibrations) using (run)
    where intensity < 4 * detection_limit and abs(error_ppm) <= tolerance_ppm
    group by all
)

select
    run, precursor_id, fragment_id, isotope,
    avg(coalesce(chance, 0) / scans) over (partition by run, precursor_id, window_id, floor(mz / 200))::float as background
from fragment_windows
join (select run, precursor_id, count(*) as scans from beside group by all) using (run, precursor_id)
left join summed using (run, precursor_id, fragment_id, isotope)
