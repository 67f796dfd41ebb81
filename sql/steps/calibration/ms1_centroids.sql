-- One row per centroid of an MS1 scan.
-- @per-run @inline
select run, cycle, mz, intensity
from centroids
join ms1_scans using (run, scan)
where intensity > 0 and mz > 1
