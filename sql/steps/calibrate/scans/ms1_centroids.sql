-- One row per centroid of an MS1 scan, without the jumps of the mass error.
-- @per-run @inline
--   level: Its height in units of the detector's response.

-- A step sees one run. Joined on the scan alone, a centroid finds its row by indexing, four times as fast.
select
    centroids.run, cycle, mz / (1 + jump_ppm * $ppm) as mz, intensity, width, mobility,
    intensity / response_unit as level, is_sampled
from centroids
join ms1_scans using (scan)
where intensity > 0 and centroids.mz > 1
