-- One row per MS1 centroid, split ones merged, with GISTool's verdict on it. Filled by --features gistool.
-- @per-run @slices-scan_blocks @when-gistool @public
--   mz: The m/z of its highest piece.
--   intensity: The sum of its pieces.
--   threshold: The initial noise level of its m/z segment.
--   fate: kept; below_threshold; below_base_peak, under 15% of a neighbour; or rescued, as it persists over a peak
--     width.
--   chemical_noise: The median of what the threshold removed from its segment, or at least the detection limit.
-- $split_centroid_tolerances = 0.7: centroids closer than this part of the mass tolerance are pieces of one
-- $noise_segment_mz = 100: the segments to which filter_noise() gives a threshold each
with judged as materialized (
    select
        run, block, size,
        unnest(filter_noise(
            cycles, mzs, intensities,
            tolerance_ppm * $split_centroid_tolerances,
            ceil(peak_width / cycle_time)::integer,
            setting('noise_slope')::double
        ), recursive := true)
    from centroid_blocks
    join run_traits using (run)
)

select
    run, scan, mz, intensity, threshold, fate,
    greatest(
        median(intensity) filter (fate = 'below_threshold') over segment,
        detection_limit
    )::float as chemical_noise
from judged
join ms1_scans using (run, cycle)
where cycle // size = block  -- not the overlaps, which other blocks judge
window segment as (partition by run, scan, floor(mz / $noise_segment_mz))
order by run, scan, mz
