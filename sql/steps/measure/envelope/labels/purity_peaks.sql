-- One row per purity ion and centroid near it in time and m/z, with its recalibrated neutral mass.
-- @per-run @scratch
--   seconds: After the ion's apex.
--   level: Its height in detection limits.
-- $purity_search_enrichment = 0.99: an impure label is assumed, so that the range searched holds its side peaks
-- $purity_search_proline_conversion = 0.1: likewise, so that it holds the peaks of heavy proline
-- $purity_search_margin_da = 1.5: one more isotope on each side
-- $purity_search_peak_widths = 2: on each side of the apex: the whole peak, even if deuterium shifts it
with possible_isotopes as (
    select
        run, series_id, ion, charge, apex_rt, apex_mobility,
        unnest(isotope_envelope(form, label_definition, channel, {
            'enrichment': $purity_search_enrichment,
            'incorporation': 1,
            'proline_conversion': $purity_search_proline_conversion
        })) as peak
    from purity_ions
    join channels using (run)
),

mass_ranges as (
    select
        run, series_id, ion, charge, apex_rt, apex_mobility,
        min(peak.mass) - $purity_search_margin_da as mass_low,
        max(peak.mass) + $purity_search_margin_da as mass_high
    from possible_isotopes
    group by all
),

time_ranges as (
    select run, $purity_search_peak_widths * calibrations.peak_width as reach_seconds, mobility_tolerance
    from calibrations
    left join run_traits using (run)
),

sought as (
    select
        run, ion, charge, cycle, detection_limit, offset_ppm, slope_ppm, apex_mobility, mobility_tolerance,
        envelope_scans.rt - apex_rt as seconds,
        unnest(range(floor(ion_mz(mass_low, charge))::integer, ceil(ion_mz(mass_high, charge))::integer)) as whole_mz
    from mass_ranges
    join time_ranges using (run)
    join envelope_scans using (run, series_id)
    join mass_drift using (run, series_id, scan)
    where envelope_scans.rt between apex_rt - reach_seconds and apex_rt + reach_seconds
),

placed_centroids as (
    select mz, intensity, mobility, place_of(cycle, mz) as place from envelope_centroids
),

found as (
    select
        run, ion, charge, cycle, seconds,
        offset_ppm + slope_ppm * (mz - $reference_mz) as error_ppm,
        mz / (1 + error_ppm * $ppm) as recalibrated_mz,
        intensity / detection_limit as level
    from sought
    join placed_centroids on place = place_of(cycle, whole_mz)
    where mobility_fits(mobility, apex_mobility, mobility_tolerance)
)

select run, ion, cycle, seconds, (recalibrated_mz - $proton_mass) * charge as mass, level
from found
