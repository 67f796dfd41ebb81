-- One row per run: its noise, mass accuracy and peak width, learned from the calibrants. Defaults are on the wide side.
-- @per-run
with in_peak as (
    select * from recalibrated_peaks join calibrant_elutions using (run, calibrant)
    where is_found and abs(rt - apex_rt) <= width
),

-- Differences between neighbouring scans leave noise alone: offsets and the elution profile cancel.
mass_noise as (
    select run, fit_noise(list(level), list(deviation)) as mass
    from (
        select
            run,
            2 / (1 / level + 1 / lag(level) over scans) as level,
            (residual_ppm - lag(residual_ppm) over scans) / sqrt(2) as deviation
        from in_peak
        window scans as (partition by run, calibrant, height_rank order by cycle)
    )
    group by run
),

both_isotopes as (
    select
        run, calibrant, cycle, first.intensity as first, second.intensity as second,
        2 / (1 / first.level + 1 / second.level) as level,
        first.residual_ppm as first_ppm, second.residual_ppm as second_ppm
    from (from in_peak where height_rank = 1) as first
    join (from in_peak where height_rank = 2) as second using (run, calibrant, cycle)
),

height_noise as (
    select run, fit_noise(list(level), list(deviation)) as height
    from (
        select
            run,
            2 / (1 / level + 1 / lag(level) over scans) as level,
            (ln(first / second) - lag(ln(first / second)) over scans) / 2 as deviation
        from both_isotopes
        window scans as (partition by run, calibrant order by cycle)
    )
    where level > 2  -- lower peaks are seen only when noise lifts them
    group by run
),

-- What does not average out over a peak. A label's purity is not known yet, so only light envelopes are judged.
biases as (
    select
        run,
        fit_noise(list(level), list(if(channel = 'light', ln(ratio / expected) / sqrt(2), null))).floor as envelope_sd,
        fit_noise(list(level), list((first_ppm - second_ppm) / sqrt(2))).floor as isotope_mass_sd,
        fit_noise(list(level), list(first_ppm)).floor as peptide_mass_sd
    from (
        select
            run, calibrant, sum(level) as level, sum(first) / sum(second) as ratio,
            weighted_avg(first_ppm, first) as first_ppm, weighted_avg(second_ppm, second) as second_ppm
        from both_isotopes
        group by all
    )
    join (select run, calibrant, channel, max(share) / min(share) as expected from calibrants group by all)
        using (run, calibrant)
    group by run
),

overall as (
    select run, count(distinct calibrant) as calibrants, min(spread_ppm) as spread_ppm, median(error_ppm) as offset_ppm
    from recalibrated_peaks
    where is_at_match and is_found
    group by run
),

learned as (
    select
        run,
        coalesce(calibrants, 0) as calibrants,
        offset_ppm,
        spread_ppm,
        -- A few strong calibrants look better than the run is, so the default counts for five.
        greatest(coalesce(sqrt((calibrants * height.floor ^ 2 + 5 * 0.1 ^ 2) / (calibrants + 5)), 0.1), 0.02) as scatter,
        greatest(coalesce(height.weak, 0.3), 0.05) as shot_noise,
        greatest(coalesce(envelope_sd, 0.08), 0.015) as envelope_sd,
        greatest(coalesce(mass.floor, spread_ppm, 5), 0.2) as mass_sd,
        greatest(coalesce(least(mass.weak, 5 * spread_ppm), 10), 0.5) as weak_mass_sd,
        greatest(coalesce(isotope_mass_sd, spread_ppm, 2), 0.3) as isotope_mass_sd,
        greatest(coalesce(peptide_mass_sd, 2 * spread_ppm, 5), 0.3) as peptide_mass_sd,
        coalesce(setting('peak_width')::double, nullif(width, 0), 20) as peak_width
    from experiments
    left join overall using (run)
    left join mass_noise using (run)
    left join height_noise using (run)
    left join biases using (run)
    left join (select run, median(width) as width from calibrant_elutions group by run) using (run)
),

-- Where isotopes are not resolved, a window is a whole envelope some 2 m/z wide, and its mass error is that of a mean
-- over it. These follow from that width, at m/z 700.
fitting as (
    select *, false as is_unit from learned where spread_ppm <= 60 or spread_ppm is null
    union all by name
    select * replace (
        0.08 as scatter, 0.1 as envelope_sd, 40 as mass_sd, 300 as weak_mass_sd, 60 as isotope_mass_sd,
        60 as peptide_mass_sd
    ), true as is_unit
    from learned
    where spread_ppm > 60
)

-- Rounded, as the last digits of a sum depend on the order of its terms, and a fit can tip on them.
select
    run, calibrants, round(columns(['offset_ppm', 'spread_ppm', 'scatter', 'shot_noise', 'envelope_sd', 'mass_sd', 'weak_mass_sd',
        'isotope_mass_sd', 'peptide_mass_sd', 'peak_width']), 6) as "\0", is_unit,
    if(is_unit, 1, 0.1)::double as baseline,
    coalesce(
        setting('tolerance_ppm')::double,
        round(greatest(3.5 * sqrt(mass_sd ^ 2 + weak_mass_sd ^ 2 + isotope_mass_sd ^ 2 + peptide_mass_sd ^ 2), 5), 6)
    ) as tolerance_ppm,
    greatest(least(1.5 * closest_ppm, 6 * tolerance_ppm), if(is_unit, 3, 1.5) * tolerance_ppm) as blend_ppm
from fitting
left join (select run, closest_ppm from run_traits) using (run)
