-- One row per MS1 centroid as features are found in it: no side lobe, and corrected for the detector.
-- @per-run @inline
select recorded.run, cycle, mz, mobility, (intensity / coalesce(gain, 1))::float as intensity
from lobeless_centroids as recorded
left join feature_response as curve on curve.run = recorded.run and step = response_step(level)
