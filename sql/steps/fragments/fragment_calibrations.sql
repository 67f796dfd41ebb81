-- One row per run with repeated windows: the precision, noise and mass offset of its fragment spectra.
-- @per-run @needs-windows @matches-optional
with busiest as (
    select run, window_id, list(struct_pack(cycle, rt, detection_limit)) as scans
    from window_scans
    group by run, window_id
    qualify row_number() over (partition by run order by sum(peaks) desc, window_id) <= 3
),

measured as materialized (
    select run, unnest(measure_traits(list(cycle), list(mz), list(intensity), any_value(scans)))
    from (select run, window_id, cycle, mz, intensity from centroids join window_scans using (run, scan) where intensity > 0)
    join busiest using (run, window_id)
    group by run, window_id
),

offsets as (
    select run, median(error_ppm) as offset_ppm
    from (from fragment_calibrants qualify percent_rank() over (partition by run order by level) >= 0.5)
    group by run
    having count(*) >= 6
),

learned as (
    select
        run,
        least(greatest(coalesce(median(scatter), 0.15), 0.06), 0.3) as scatter,
        least(greatest(coalesce(median(shot_noise), 0.3), 0.1), 0.6) as shot_noise,
        greatest(coalesce(median(mass_sd), 3), 0.3) as mass_sd,
        greatest(coalesce(median(weak_mass_sd), 6), 1) as weak_mass_sd,
        median(peak_width) as peak_width, median(closest_ppm) as closest_ppm
    from measured
    group by run
)

select
    run, scatter, shot_noise, mass_sd, weak_mass_sd,
    0.06::double as envelope_sd,  -- isolation cuts into the envelopes
    greatest(mass_sd / 2, 0.7) as isotope_mass_sd,
    isotope_mass_sd as peptide_mass_sd,
    coalesce(offset_ppm, 0) as offset_ppm,
    coalesce(setting('tolerance_ppm')::double, greatest(3 * in_quadrature(mass_sd, weak_mass_sd), if(offset_ppm is null, 20, 8))) as tolerance_ppm,
    greatest(least(1.5 * closest_ppm, 3 * tolerance_ppm), 1.5 * tolerance_ppm) as blend_ppm,
    coalesce(setting('peak_width')::double, peak_width) as peak_width,
    0.1::double as baseline
from learned
left join offsets using (run)
