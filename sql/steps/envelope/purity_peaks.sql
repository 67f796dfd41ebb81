-- One row per purity ion and centroid near it in time and m/z, with its recalibrated neutral mass.
-- @per-run @scratch
with reaches as (
    select run, faims_index, ion, charge, apex_rt, min(peak.mass) - 1.5 as mass_low, max(peak.mass) + 1.5 as mass_high
    from (
        select *, unnest(isotope_envelope(form, label_definition, channel, {
            'enrichment': 0.99, 'incorporation': 1, 'proline_conversion': 0.1
        })) as peak
        from purity_ions
        join channels using (run)
    )
    group by all
),

probes as (
    select
        run, ion, charge, cycle, ms1_scans.rt - apex_rt as seconds, detection_limit, offset_ppm, slope_ppm,
        unnest(range(floor(ion_mz(mass_low, charge))::integer, ceil(ion_mz(mass_high, charge))::integer)) as bucket
    from reaches
    join (select run, peak_width from calibrations) using (run)
    join ms1_scans using (run, faims_index)
    join (select run, scan, offset_ppm, slope_ppm from mass_calibration) using (run, scan)
    where ms1_scans.rt between apex_rt - 2 * peak_width and apex_rt + 2 * peak_width
)

select
    run, ion, cycle, seconds,
    (mz / (1 + (offset_ppm + slope_ppm * (mz - 700)) * 1e-6) - ion_mz(0, 1)) * charge as mass,
    intensity / detection_limit as level
from probes
join (select mz, intensity, place_of(cycle, mz) as place from ms1_centroids) on place = place_of(cycle, bucket)
