-- One row per centroid of an MS1 scan, as it was recorded.
-- @per-run @inline
--   level: Its height in units of the detector's response.
select run, cycle, mz, intensity, mobility, intensity / response_unit as level
from centroids
join ms1_scans using (run, scan)
where intensity > 0 and mz > 1
