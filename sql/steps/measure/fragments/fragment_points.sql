-- One row per fragment window and spectrum in which a centroid was found. `cycle` counts from the precursor's first.
-- @per-run @slices-precursor_blocks @needs-windows
with centroid_lists as (
    select
        run, window_id, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities,
        list(mobility) filter (mobility is not null) as mobilities
    from xic_centroids
    semi join fragment_spans using (run, window_id)
    group by all
),

gates as (
    select distinct run, precursor_id, mobility_low, mobility_high from fragment_precursors
),

-- Precursors take the place of targets, and fragments that of charges.
window_lists as (
    select
        run, window_id,
        list(struct_pack(
            target_id := precursor_id, charge := fragment_id, isotope,
            mz_low := mz, mz_high := mz, mz_mean := null::double, first_cycle, last_cycle, mobility_low, mobility_high
        )) as windows
    from fragment_windows
    join gates using (run, precursor_id)
    group by all
),

extracted as materialized (
    select
        run, window_id,
        unnest(
            extract_gated_chromatograms(cycles, mzs, intensities, windows, tolerance_ppm, blend_ppm, mobilities),
            recursive := true
        )
    from centroid_lists
    join window_lists using (run, window_id)
    join fragment_calibrations using (run)
),

points as (
    select * rename (target_id as precursor_id, charge as fragment_id) from extracted
),

first_cycles as (
    select distinct run, precursor_id, window_id, first_cycle from fragment_spans
)

select run, precursor_id, fragment_id, isotope, cycle - first_cycle as cycle, intensity, error_ppm
from points
join first_cycles using (run, precursor_id, window_id)
