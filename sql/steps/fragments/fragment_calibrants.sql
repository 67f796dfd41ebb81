-- One row per y ion of a well-identified precursor that lies well inside a window: its highest peak near the match.
-- @per-run @needs-windows
with best as (
    select run, faims_index, peptide, charge, channel, arg_max(rt, (score, -psm_id)) as rt, max(score) as score
    from expected_times
    group by run, faims_index, peptide, charge, channel
    qualify row_number() over (partition by run, channel order by max(score) desc, hash(peptide), charge, faims_index) <= 300
),

precursors as materialized (
    select
        run, faims_index, peptide, charge, channel, rt, label_definition,
        ion_mz(top_mass(isotope_envelope(form, label_definition, channel, null)), charge) as precursor_mz,
        list_filter(fragment_forms(peptide, form.open_sites), lambda f: f.fragment similar to 'y[5-9]') as parts
    from best
    join identified_peptides using (run, peptide)
    join experiments using (run)
),

ions as materialized (
    select
        run, window_id, channel, rt, form, ion_mz(top_mass(isotope_envelope(form, label_definition, channel, null)), 1) as mz,
        row_number() over (partition by run order by peptide, charge, channel, fragment, window_id) as ion
    from (
        select *, unnest(parts, max_depth := 2)
        from precursors
        join faims_windows using (run, faims_index)
        where abs(precursor_mz - (mz_low + mz_high) / 2) <= 0.35 * (mz_high - mz_low)
    )
)

select
    run, ion, channel, form, window_id, cycle, probes.mz,
    arg_max(ppm_above(centroids.mz, probes.mz), (intensity, centroids.mz)) as error_ppm,
    max(intensity / detection_limit) as level
from (
    select ions.* exclude (rt), scan, cycle, detection_limit, unnest([floor(mz - 0.5), floor(mz + 0.5)]) as bucket
    from ions
    asof join window_scans as scans on scans.run = ions.run and scans.window_id = ions.window_id and scans.rt <= ions.rt
) as probes
join (select *, floor(mz) as bucket from centroids) as centroids using (run, scan, bucket)
where abs(centroids.mz - probes.mz) < 0.3
group by all
