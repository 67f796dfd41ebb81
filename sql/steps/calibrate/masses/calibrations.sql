-- One row per run: the noise, mass tolerance and peak width with which its envelopes are fitted.
-- @per-run
--   scatter: The relative noise of a strong centroid.
--   shot_noise: Further relative noise at the detection limit.
--   envelope_sd: The relative error of an isotope's share.
--   mass_sd: The mass error of a strong centroid, in ppm like the next three.
--   weak_mass_sd: Further error at the detection limit.
--   isotope_mass_sd: The error that all scans of an isotope share.
--   peptide_mass_sd: The error that all isotopes of a peptide share.
--   is_unit: Whether the run has unit resolution, so that isotopes are not resolved.
--   baseline: Noise that does not depend on the signal, in detection limits.
--   blend_ppm: Peaks closer than this merge into one centroid.
-- $unit_resolution_baseline = 1: by definition: a window's heights are put in units of its background's noise
-- $unit_resolution_least_blend_tolerances = 3: peaks within this many tolerances always count as merged
-- $least_ms1_tolerance_ppm = 5: however well the calibrants agree
-- $most_blend_tolerances = 6: in sparse scans even the closest centroids are far apart
with by_resolution as (
    select
        * exclude (peak_width),
        if(is_unit, $unit_resolution_baseline, $resolved_baseline)::double as baseline,
        if(is_unit, $unit_resolution_least_blend_tolerances, $least_blend_tolerances) as least_blend,
        coalesce(setting('peak_width')::double, peak_width) as peak_width
    from learned_precision
    semi join identified_runs using (run)
),

with_tolerance as (
    select
        *,
        sqrt(mass_sd ^ 2 + weak_mass_sd ^ 2 + isotope_mass_sd ^ 2 + peptide_mass_sd ^ 2) as total_mass_sd,
        greatest($ms1_tolerance_sds * total_mass_sd, $least_ms1_tolerance_ppm) as learned_tolerance_ppm
    from by_resolution
),

closest_centroids as (
    select run, closest_ppm from run_traits
)

-- Rounded, as the last digits of a sum depend on the order of its terms, and a fit can tip on them.
select
    run, calibrants,
    round(offset_ppm, 6) as offset_ppm,
    round(spread_ppm, 6) as spread_ppm,
    round(scatter, 6) as scatter,
    round(shot_noise, 6) as shot_noise,
    round(envelope_sd, 6) as envelope_sd,
    round(mass_sd, 6) as mass_sd,
    round(weak_mass_sd, 6) as weak_mass_sd,
    round(isotope_mass_sd, 6) as isotope_mass_sd,
    round(peptide_mass_sd, 6) as peptide_mass_sd,
    round(peak_width, 6) as peak_width,
    is_unit, baseline,
    coalesce(setting('tolerance_ppm')::double, round(learned_tolerance_ppm, 6)) as tolerance_ppm,
    greatest(
        least($blend_per_closest_gap * closest_ppm, $most_blend_tolerances * tolerance_ppm),
        least_blend * tolerance_ppm
    ) as blend_ppm
from with_tolerance
left join closest_centroids using (run)
