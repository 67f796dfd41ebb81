-- One row per run and stretch of m/z: what chance peaks add, on average, to an MS1 window that is one m/z wide. It
-- matters where windows are wide and weak peaks many, as on a time-of-flight instrument.
-- @per-run
--   mobility_range: Over which they would spread evenly.
-- $highest_ms1_chance_level = 3: higher peaks are other peptides', which the fit tells by their mass and shape
with scan_counts as (
    select run, count(*) as scans from ms1_scans where is_sampled group by run
)

select
    run,
    floor(mz / $chance_peak_bin_mz)::integer as mz_bin,
    round(sum(intensity) / min(scans) / $chance_peak_bin_mz, 2) as intensity_per_mz,
    round(sqrt(12) * stddev(mobility), 2) as mobility_range
from lobeless_centroids
join scan_counts using (run)
where is_sampled and level < $highest_ms1_chance_level
group by run, mz_bin
