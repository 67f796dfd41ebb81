-- One row per fragment window and spectrum in which a centroid was found. `cycle` counts from the precursor's first.
-- @per-run @slices-precursor_blocks @needs-windows
with blocks as (
    select run, window_id, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from centroids
    join window_scans using (run, scan)
    where intensity > 0
    group by all
),

wanted as (
    select run, window_id, list((precursor_id, fragment_id, isotope, mz, mz, null::double, first_cycle, last_cycle)) as windows
    from fragment_windows
    group by all
),

found as materialized (
    select run, window_id, unnest(extract_chromatograms(cycles, mzs, intensities, windows, tolerance_ppm, blend_ppm), recursive := true)
    from blocks
    join wanted using (run, window_id)
    join fragment_calibrations using (run)
)

select run, precursor_id, charge as fragment_id, isotope, cycle - first_cycle as cycle, intensity, error_ppm
from (select * rename (target_id as precursor_id) from found)
join (select distinct run, precursor_id, window_id, first_cycle from fragment_spans) using (run, precursor_id, window_id)
