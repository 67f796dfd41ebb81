-- One row per centroid of a row of `xic_windows`: without the jumps of the mass error, and for a segment its
-- demultiplexed part.
-- @per-run @inline @needs-windows
-- $least_demultiplexed_level = 0.5: in detection limits; a smaller part of a centroid is left over from noise
with spans as (
    select run, window_id, min(segment) as first_segment, max(segment) as last_segment from window_segments group by all
),

spectrum_lists as (
    select run, list((scan, rt, first_segment, last_segment)) as overlapping
    from window_scans
    join spans using (run, window_id)
    group by run
),

scan_scales as (
    select run, window_id, scan, cycle, 1 + jump_share * jump_ppm * $ppm as mz_scale
    from window_scans
    join fragment_calibrations using (run)
),

centroid_lists as (
    select run, list(scan) as scans, list(mz / mz_scale) as mzs, list(intensity) as intensities
    from centroids
    join scan_scales using (run, scan)
    where intensity > 0 and run in (select run from window_segments)
    group by run
),

pieces as materialized (
    select run, unnest(demultiplex(scans, mzs, intensities, overlapping, tolerance_ppm), max_depth := 2)
    from centroid_lists
    join spectrum_lists using (run)
    join fragment_calibrations using (run)
)

select run, window_id, cycle, mz / mz_scale as mz, intensity, mobility
from centroids
join scan_scales using (run, scan)
where intensity > 0
union all
select run, window_id, cycle, mz, intensity, null
from pieces
join xic_windows using (run, segment)
join xic_scans using (run, window_id, scan)
where intensity >= $least_demultiplexed_level * detection_limit
