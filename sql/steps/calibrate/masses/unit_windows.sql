-- One row per calibrant of a run of unit resolution and scan around it: its whole envelope, as a window holds it.
-- @per-run @scratch
--   level: The summed centroids, in detection limits.
--   widths_away: From the apex, in the calibrant's peak widths.
-- $unit_resolution_spread_ppm = 60: a run whose mass errors spread more is taken not to resolve isotopes
with unit_runs as (
    select run from recalibrated_peaks group by run having min(spread_ppm) > $unit_resolution_spread_ppm
),

-- A label's purity is not known yet, so light envelopes serve where there are any.
isotopes as (
    select
        run, series_id, calibrant, charge, apex_rt, width,
        unnest(isotope_envelope(form, label_definition, channel, null), recursive := true)
    from calibrants
    semi join unit_runs using (run)
    join calibrant_elutions using (run, calibrant)
    join identified_peptides using (run, peptide)
    join experiments using (run)
    where height_rank = 1 and width > 0
    qualify (channel = 'light') = bool_or(channel = 'light') over (partition by run)
),

sizeable_isotopes as (
    from isotopes qualify share >= $least_isotope_window_height * max(share) over (partition by run, calibrant)
),

windows as (
    select
        run, series_id, calibrant, apex_rt, width,
        min(ion_mz(mass, charge)) - $unit_resolution_margin_mz as window_low,
        max(ion_mz(mass, charge)) + $unit_resolution_margin_mz as window_high,
        weighted_avg(ion_mz(mass, charge), share) as window_mz
    from sizeable_isotopes
    group by all
),

sought as materialized (
    select
        run, calibrant, cycle, window_low, window_high, window_mz, detection_limit,
        abs(ms1_scans.rt - apex_rt) / width as widths_away,
        offset_ppm + slope_ppm * (window_mz - $reference_mz) as drift_ppm,
        unnest(range(place_of(cycle, window_low), place_of(cycle, window_high) + 1)) as place
    from windows
    join ms1_scans using (run, series_id)
    join mass_drift using (run, series_id, scan)
    where ms1_scans.rt between apex_rt - $calibrant_reach_seconds and apex_rt + $calibrant_reach_seconds
),

placed_centroids as (
    select mz, intensity, place_of(cycle, mz) as place from ms1_centroids
)

select
    run, calibrant, cycle, widths_away,
    coalesce(sum(intensity / detection_limit order by mz), 0) as level,
    weighted_avg(ppm_above(mz, window_mz) - drift_ppm, intensity) as residual_ppm
from sought
left join placed_centroids as found on found.place = sought.place and mz between window_low and window_high
group by run, calibrant, cycle, widths_away
