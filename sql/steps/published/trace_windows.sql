-- One row per m/z window of a summed XIC: ASAPRatio's first three isotopes, or the isotopes above 10% for the others.
-- @per-run @scratch @when-published
-- $asap_below_mono_da = 0.5: Li 2003 sums the first three isotopes: from half a step below the first
-- $asap_above_mono_da = 2.5: to half a step above the third
-- $prorata_major_isotope_height = 0.1: Pan 2006: isotopes of more than 10% relative abundance are summed
-- $prorata_unit_tolerance_mz = 0.5: Pan 2006, for an ion trap; used for every method at unit resolution
-- $summed_trace_block_scans = 256: XICs that start within so many scans are extracted together, to bound memory
with traces as (
    select
        published_ions.*, channel, channel_index,
        dense_rank() over (
            partition by run order by isotopes, peptide, first_match, target_id, charge, series_id
        )::integer as ion_id,
        row_number() over (
            partition by run order by isotopes, peptide, first_match, target_id, charge, series_id, channel_index
        )::integer as trace_id,
        list_sum(list_transform(sites, lambda s: s.mass * site_count(form.open_sites, s.site))) as label_mass,
        form.mass + label_mass as mono_mass,
        deuterium_atoms(sites, form.open_sites) as deuterium
    from published_ions
    join identified_peptides using (run, peptide)
    join channels using (run)
    where len(sites) > 0
),

envelopes as materialized (
    select
        run, peptide, channel,
        isotope_envelope(
            form, label_definition, channel, struct_pack(enrichment, incorporation, proline_conversion)
        ) as peaks
    from identified_peptides
    join experiments using (run)
    join label_quality using (run)
),

with_top_shares as (
    select *, list_max(list_transform(peaks, lambda peak: peak.share)) as top_share from envelopes
),

summed_isotopes as (
    select
        traces.*,
        list_filter(
            peaks, lambda peak: peak.mass between mono_mass - $asap_below_mono_da and mono_mass + $asap_above_mono_da
        ) as first_three,
        list_filter(peaks, lambda peak: peak.share > $prorata_major_isotope_height * top_share) as major,
        if(isotopes = 'three', first_three, major) as summed_peaks
    from traces
    join with_top_shares using (run, peptide, channel)
),

with_mzs as (
    select *, list_transform(summed_peaks, lambda peak: ion_mz(peak.mass, charge)) as mzs from summed_isotopes
),

-- At unit resolution the isotopes' windows run together into one.
theoretical_windows as (
    select
        xic.*, drift.offset_ppm, drift.slope_ppm,
        first.cycle as first_cycle,
        last.cycle as last_cycle,
        unnest(if(
            is_unit,
            [{'low': mzs[1] - $prorata_unit_tolerance_mz, 'high': mzs[-1] + $prorata_unit_tolerance_mz}],
            list_transform(mzs, lambda mz: {'low': mz, 'high': mz})
        )) as edges
    from with_mzs as xic
    join calibrations using (run)
    asof join ms1_scans as first
        on first.run = xic.run and first.series_id = xic.series_id and first.rt >= first_match - reach_seconds
    asof join ms1_scans as last
        on last.run = xic.run and last.series_id = xic.series_id and last.rt <= last_match + reach_seconds
    asof join mass_drift as drift
        on drift.run = xic.run and drift.series_id = xic.series_id and drift.rt <= greatest(first_match, first.rt)
    where first.cycle <= last.cycle and len(mzs) > 0
)

select
    run, trace_id, ion_id, target_id, isotopes, peptide, charge, channel, channel_index, first_match, last_match,
    deuterium, mobility_low, mobility_high,
    first_cycle // $summed_trace_block_scans as block,
    first_cycle, last_cycle,
    edges.low * (1 + (offset_ppm + slope_ppm * (edges.low - $reference_mz)) * $ppm) as mz_low,
    edges.high * (1 + (offset_ppm + slope_ppm * (edges.high - $reference_mz)) * $ppm) as mz_high
from theoretical_windows
