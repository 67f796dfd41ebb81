-- One row per calibrant isotope and scan of its elution peak in which it was found: what noise is learned from.
-- @per-run @scratch
--   intensity: Corrected for the detector, like its level in detection limits.
with found_points as (
    select run, calibrant, height_rank, cycle, intensity, residual_ppm, response_unit, detection_limit
    from recalibrated_peaks
    join calibrant_elutions using (run, calibrant)
    join envelope_scans using (run, cycle)
    where is_found and abs(recalibrated_peaks.rt - apex_rt) <= width
)

select
    points.run, calibrant, height_rank, cycle,
    points.intensity / coalesce(gain, 1) as intensity,
    points.intensity / coalesce(gain, 1) / detection_limit as level,
    residual_ppm
from found_points as points
left join envelope_response as curve on curve.run = points.run and step = response_step(intensity / response_unit)
