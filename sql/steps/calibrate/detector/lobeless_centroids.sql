-- One row per centroid of an MS1 scan that is no side lobe.
-- @per-run @inline
select ms1_centroids.run, cycle, mz, intensity, mobility, level, is_sampled
from ms1_centroids
anti join side_lobes using (cycle, mz)
