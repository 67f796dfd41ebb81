-- One row per run: its precision, noise and peak width as its survey scans alone show them.
-- @per-run
with sizes as (
    select
        run, list(struct_pack(cycle, rt, detection_limit)) as scans, least(sum(peaks) // 50000 + 1, 40)::integer as thinning,
        (max(rt) - min(rt)) / greatest(count(*) / count(distinct faims_index) - 1, 1) as cycle_time, max(rt) - min(rt) as duration
    from ms1_scans
    group by run
),

-- Stripes of m/z thin a large run out and keep whole traces. Too wide a spacing could miss the scanned range.
sampled as (
    select run, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from ms1_centroids
    where (mz * 0.25)::integer % (select min(thinning) from sizes) = 0
    group by run
),

measured as materialized (
    select run, cycle_time, duration, measure_traits(cycles, mzs, intensities, scans) as traits
    from sizes
    left join sampled using (run)
)

select
    run,
    traits.closest_ppm,
    greatest(cycle_time, 1e-3) as cycle_time,
    least(greatest(coalesce(traits.scatter, 0.15), 0.05), 0.3) as scatter,
    least(greatest(coalesce(traits.shot_noise, 0.3), 0.1), 1) as shot_noise,
    0.1::double as baseline,
    coalesce(traits.mass_sd < 30, true) as is_resolved,
    0.12::double as envelope_sd,  -- the composition is not known
    greatest(coalesce(traits.mass_sd, 3), 0.3) as mass_sd,
    greatest(coalesce(traits.weak_mass_sd, 6), 1) as weak_mass_sd,
    greatest(mass_sd / 2, 1.2) as isotope_mass_sd,
    isotope_mass_sd as peptide_mass_sd,
    coalesce(
        setting('tolerance_ppm')::double, greatest(3.5 * sqrt(mass_sd ^ 2 + weak_mass_sd ^ 2 + isotope_mass_sd ^ 2), 8)
    ) as tolerance_ppm,
    greatest(least(1.5 * traits.closest_ppm, 4 * tolerance_ppm), 1.5 * tolerance_ppm) as blend_ppm,
    coalesce(setting('peak_width')::double, greatest(coalesce(traits.peak_width, least(duration, 30)), 2 * cycle_time, 0.1))
        as peak_width
from measured
