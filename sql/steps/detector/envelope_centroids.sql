-- One row per MS1 centroid as envelopes are fitted to it: corrected for the detector.
-- @per-run @inline
select recorded.run, cycle, mz, mobility, (intensity / coalesce(gain, 1))::float as intensity
from ms1_centroids as recorded
left join envelope_response as curve on curve.run = recorded.run and step = response_step(level)
