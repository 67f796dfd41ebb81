-- One row per calibrant isotope and scan of its elution peak in which it was found: what noise is learned from.
-- @per-run @scratch
select run, calibrant, height_rank, cycle, intensity, level, residual_ppm
from recalibrated_peaks
join calibrant_elutions using (run, calibrant)
where is_found and abs(rt - apex_rt) <= width
