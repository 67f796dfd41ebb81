-- One row per MS1 scan with centroids: what one pass over them shows.
-- @per-run @scratch
-- $tracked_ions_per_scan = 50: the strongest are the most precise, and seldom lie near each other
-- $detection_limit_rank = 5: the limit is the fifth lowest centroid, so that one stray value cannot set it
with ms1_spectra as (
    select run, scan from spectra where ms_level = 1
),

by_scan as (
    select
        scan,
        count(*) as centroid_count,
        min(intensity, $detection_limit_rank) as lowest_intensities,
        max(intensity) as highest_intensity,
        min(mz) as lowest_mz,
        max(mz) as highest_mz,
        arg_max(mz, intensity, $tracked_ions_per_scan) as strongest_mzs
    from centroids
    join ms1_spectra using (scan)
    where intensity > 0
    group by scan
)

select run, by_scan.*
from by_scan
join ms1_spectra using (scan)
