-- One row per run with calibrants: the noise and the biases that show when their two highest isotopes are compared.
-- @per-run @inline
--   height_fit: `floor` is the relative noise of a strong centroid, `weak` the further noise at the detection limit.
-- $least_height_noise_level = 2: in detection limits; lower peaks are seen only when noise lifts them
with both_isotopes as (
    select
        run, calibrant, cycle,
        top.intensity as top_height,
        second.intensity as second_height,
        top.residual_ppm as top_ppm,
        second.residual_ppm as second_ppm,
        2 / (1 / top.level + 1 / second.level) as level
    from calibrant_points as top
    join calibrant_points as second using (run, calibrant, cycle)
    where top.height_rank = 1 and second.height_rank = 2
),

-- Differences of their ratio between neighbouring scans leave only noise: the elution profile cancels.
scan_to_scan as (
    select
        run,
        2 / (1 / level + 1 / lag(level) over in_time) as harmonic_level,
        (ln(top_height / second_height) - lag(ln(top_height / second_height)) over in_time) / 2 as deviation
    from both_isotopes
    window in_time as (partition by run, calibrant order by cycle)
),

height_noise as (
    select run, fit_noise(list(harmonic_level), list(deviation)) as height_fit
    from scan_to_scan
    where harmonic_level > $least_height_noise_level
    group by run
),

whole_peaks as (
    select
        run, calibrant,
        sum(level) as level,
        sum(top_height) / sum(second_height) as observed_ratio,
        weighted_avg(top_ppm, top_height) as top_ppm,
        weighted_avg(second_ppm, second_height) as second_ppm
    from both_isotopes
    group by all
),

-- A label's purity is not known yet, so only light envelopes are judged.
theory as (
    select run, calibrant, case when channel = 'light' then max(share) / min(share) end as expected_ratio
    from calibrants
    group by run, calibrant, channel
),

-- What does not average out over a peak.
biases as (
    select
        run,
        fit_noise(list(level), list(ln(observed_ratio / expected_ratio) / sqrt(2))).floor as envelope_sd,
        fit_noise(list(level), list((top_ppm - second_ppm) / sqrt(2))).floor as isotope_mass_sd,
        fit_noise(list(level), list(top_ppm)).floor as peptide_mass_sd
    from whole_peaks
    join theory using (run, calibrant)
    group by run
)

select run, height_fit, envelope_sd, isotope_mass_sd, peptide_mass_sd
from biases
left join height_noise using (run)
