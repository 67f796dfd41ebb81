-- One row per run with MS1 scans: the noise, mass precision and peak width of a sample of its centroids.
-- @per-run @inline
--   cycle_seconds: From one MS1 scan to the next of the same series.
--   traits: NULL in each field that the sample does not show.
-- $trait_sample_centroids = 50000: a run is thinned to about this many, to save time
-- $trait_stripes_per_mz = 0.25: it is thinned in stripes 4 m/z wide, which keep whole XICs
-- $most_trait_thinning = 40: stripes further apart could miss the scanned range
with scan_lists as (
    select
        run,
        list(struct_pack(cycle, rt, detection_limit)) as scans,
        least(sum(peaks) // $trait_sample_centroids + 1, $most_trait_thinning)::integer as thinning,
        max(rt) - min(rt) as duration,
        duration / greatest(count(*) / count(distinct series_id) - 1, 1) as cycle_seconds
    from ms1_scans
    group by run
),

-- Stripes of m/z thin a large run out and keep whole XICs.
sampled_centroids as (
    select
        run, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities,
        list(mobility) filter (mobility is not null) as mobilities
    from lobeless_centroids
    where (mz * $trait_stripes_per_mz)::integer % (select min(thinning) from scan_lists) = 0
    group by run
)

select
    run, cycle_seconds, duration,
    mobilities is not null as has_mobility,
    measure_gated_traits(cycles, mzs, intensities, scans, mobilities) as traits
from scan_lists
left join sampled_centroids using (run)
