-- One row per y ion of a well-identified precursor that lies well inside an isolation window: its highest centroid in
-- the spectrum at the PSM.
-- @per-run @needs-windows
--   level: That centroid's height, in detection limits.
-- $most_fragment_calibrant_precursors = 300: in each channel; more would take longer to extract
-- $calibrant_fragment_pattern = 'y[5-9]': y ions of middling length, which are usually strong
-- $calibrant_window_reach = 0.35: in window widths from the centre; nearer the edge, isolation cuts the envelope
-- $fragment_calibrant_tolerance_mz = 0.3: wide enough for an ion trap, as the run's accuracy is not yet known
with best_psms as (
    select
        run, series_id, peptide, charge, channel,
        arg_max(rt, (score, -psm_id)) as rt,
        arg_max(mobility, (score, -psm_id)) as psm_mobility
    from expected_times
    group by run, series_id, peptide, charge, channel
    qualify row_number() over (partition by run, channel order by max(score) desc, hash(peptide), charge, series_id)
        <= $most_fragment_calibrant_precursors
),

precursors as materialized (
    select
        run, series_id, peptide, charge, channel, rt, psm_mobility, label_definition,
        ion_mz(top_mass(isotope_envelope(form, label_definition, channel, null)), charge) as precursor_mz,
        list_filter(
            fragment_forms(peptide, form.open_sites), lambda part: part.fragment similar to $calibrant_fragment_pattern
        ) as y_ions
    from best_psms
    join identified_peptides using (run, peptide)
    join experiments using (run)
),

well_isolated as (
    select run, window_id, peptide, charge, channel, rt, psm_mobility, label_definition, unnest(y_ions, max_depth := 2)
    from precursors
    join faims_windows using (run, series_id)
    where not is_segment
        and mobility_between(psm_mobility, mobility_low, mobility_high)
        and abs(precursor_mz - (mz_low + mz_high) / 2) <= $calibrant_window_reach * (mz_high - mz_low)
),

ions as materialized (
    select
        run, window_id, channel, rt, psm_mobility, form,
        ion_mz(top_mass(isotope_envelope(form, label_definition, channel, null)), 1) as mz,
        row_number() over (partition by run order by peptide, charge, channel, fragment, window_id) as ion
    from well_isolated
),

-- Buckets of whole m/z make the search for centroids a hash join.
expected as (
    select
        ions.run, ion, channel, form, ions.window_id, mz, scan, cycle, detection_limit, jump_ppm, psm_mobility,
        unnest([floor(mz - $fragment_bucket_reach_mz), floor(mz + $fragment_bucket_reach_mz)]) as bucket
    from ions
    asof join window_scans as scans on scans.run = ions.run and scans.window_id = ions.window_id and scans.rt <= ions.rt
),

observed as (
    select run, scan, mz, intensity, mobility, floor(mz) as bucket from centroids
)

select
    run, ion, channel, form, window_id, cycle, expected.mz, jump_ppm,
    arg_max(ppm_above(observed.mz, expected.mz), (intensity, observed.mz)) as error_ppm,
    max(intensity / detection_limit) as level,
    arg_max(mobility, (intensity, observed.mz)) as fragment_mobility
from expected
join observed using (run, scan, bucket)
where abs(observed.mz - expected.mz) < $fragment_calibrant_tolerance_mz
    and mobility_fits(mobility, psm_mobility, $most_mobility_offset)
group by all
