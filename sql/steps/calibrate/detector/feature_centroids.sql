-- One row per MS1 centroid as features are found in it: no side lobe, no odd width, and corrected for the detector.
-- @per-run @inline
with curve as (
    select list(gain order by step) as gains, bool_or(gain != 1) as is_bent from feature_response
)

select
    run, cycle, mz, mobility,
    case when is_bent then (intensity / gains[response_step(level) + 1])::float else intensity end as intensity
from lobeless_centroids
anti join mz_width_outliers using (cycle, mz)
cross join curve
