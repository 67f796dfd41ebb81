-- One row per MS1 scan, with its detection limit on the scale of `envelope_centroids`.
-- @per-run @inline
select scans.* replace (detection_limit / coalesce(gain, 1) as detection_limit)
from ms1_scans as scans
left join envelope_response as curve on curve.run = scans.run and step = response_step(detection_limit / response_unit)
