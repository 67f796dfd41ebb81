-- One row per spectrum whose reporters can be read, and reporter: the centroid where that was found to lie, or 0 if
-- there is none.
-- @per-run @scratch @when-isobaric
-- $highest_reporter_mz = 136: above the last of any kit, TMTpro's 135
with spectrum_shifts as (
    select run, spectrum_kind, unnest(shifts, max_depth := 2) from reporter_fits
),

sought as materialized (
    select run, scan, channel, found_mz + shift as centre, tolerance, round(found_mz) as nominal_mz
    from spectrum_shifts
    join reporter_positions using (run, spectrum_kind)
    where not is_merged
),

reporter_region as (
    select run, scan, mz, intensity, round(mz) as nominal_mz
    from centroids
    where mz < $highest_reporter_mz and intensity > 0
),

found as (
    select run, scan, channel, arg_min(intensity, (abs(mz - centre), mz)) as height
    from sought
    join reporter_region using (run, scan, nominal_mz)
    where abs(mz - centre) <= tolerance
    group by all
)

select run, scan as reporter_scan, channel, coalesce(height, 0)::double as raw_intensity
from sought
left join found using (run, scan, channel)
