-- One row per isotope of a light calibrant that no other channel reaches: its XIC, and its share by the composition.
-- @per-run
--   levels: By scan, in units of the detector's response; 0 where it was not recorded.
-- $impure_label_enrichment = 0.95: the label's purity is not known yet, so a poor one is assumed
-- $least_response_isotope_height = 0.03: of the highest; lower ones are mostly interference
with light_ions as (
    select run, series_id, calibrant as ion, charge, form, apex_rt, apex_mobility, label_definition
    from calibrants
    join calibrant_elutions using (run, calibrant)
    join identified_peptides using (run, peptide)
    join experiments using (run)
    where height_rank = 1 and channel = 'light' and setting('detector') != 'linear'
),

channel_peaks as (
    select
        run, series_id, ion, charge, apex_rt, apex_mobility, channel,
        unnest(isotope_envelope(form, label_definition, channel, {
            'enrichment': $impure_label_enrichment, 'incorporation': 1, 'proline_conversion': 0
        }), recursive := true)
    from light_ions
    join channels using (run)
),

own_peaks as (
    select
        *,
        min(mass) filter (channel != 'light' and share > $least_reaching_share) over same_ion as labelled_mass,
        row_number() over (partition by run, ion, channel order by mass) as isotope,
        max(share) over (partition by run, ion, channel) as top_share
    from channel_peaks
    window same_ion as (partition by run, ion)
    qualify channel = 'light'
        and share >= $least_response_isotope_height * top_share
        and mass < coalesce(labelled_mass, 'inf') - 0.5
),

-- A place is a scan and a whole m/z, so the range that is searched touches one or two.
cells as materialized (
    select
        own_peaks.run, ion, isotope, share, cycle, apex_mobility, mobility_tolerance,
        fine_structure(spread, mass) as fine_structure,
        ion_mz(mass, charge) as exact_mz,
        exact_mz * (1 + (offset_ppm + slope_ppm * (exact_mz - $reference_mz)) * $ppm) as centre,
        $split_isotope_margin * greatest(spread - $unsplit_isotope_spread_da, 0) as split_da,
        centre * tolerance_ppm * $ppm + split_da / charge as reach,
        unnest(list_distinct([place_of(cycle, centre - reach), place_of(cycle, centre + reach)])) as place
    from own_peaks
    join run_traits using (run)
    join ms1_scans using (run, series_id)
    join mass_drift using (run, series_id, scan)
    where is_resolved and ms1_scans.rt between apex_rt - $response_reach_peak_widths * peak_width
        and apex_rt + $response_reach_peak_widths * peak_width
        and centre between mz_low and mz_high
),

placed_centroids as (
    select mz, level, mobility, place_of(cycle, mz) as place from lobeless_centroids
),

recorded as (
    select run, ion, isotope, cycle, sum(level order by mz, mobility) as level
    from cells
    join placed_centroids using (place)
    where abs(mz - centre) <= reach and mobility_fits(mobility, apex_mobility, mobility_tolerance)
    group by run, ion, isotope, cycle
),

distinct_cells as (
    select distinct run, ion, isotope, share, fine_structure, cycle from cells
)

select
    run,
    ion::integer as ion,
    isotope::smallint as isotope,
    share, fine_structure,
    list(coalesce(level, 0)::float order by cycle) as levels
from distinct_cells
left join recorded using (run, ion, isotope, cycle)
group by run, ion, isotope, share, fine_structure
