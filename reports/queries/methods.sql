-- One row: the settings, and which parts of the pipeline gave results.
select
    (select count(*) from experiments) as runs,
    (select list(distinct label order by label) from experiments where label != 'none') as labels,
    (select coalesce(max(version), '') from step_results) as version,
    (select map(list(name), list(value)) from settings) as settings,
    (select median(tolerance_ppm) from runs where calibrants > 0) as tolerance_ppm,
    (select count(*) from curations where undone_at is null) as corrections,
    (select arg_min(searches, run) from searches) as search,
    (
        select {
            'runs': count(*),
            'precursor_ppm': median(precursor_tolerance_ppm),
            'fragment': median(fragment_tolerance) filter (fragment_unit = 'ppm'),
            'trap_fragment': median(fragment_tolerance) filter (fragment_unit != 'ppm'),
            'rescored': count(*) filter (score_name = 'discriminant')
        }
        from searches
    ) as searched,
    (
        select list(distinct format order by format) from sources
        where source_id in (select source_id from psms join experiments using (run) where is_imported)
    ) as table_formats,
    (select count(*) from experiments where is_imported) as imported_runs,
    (
        select list_sort(list(distinct concat_ws(' ', setup.engine, setup.version)))
        from sources, unnest(search_setups) as described(setup)
        where setup.engine is not null
    ) as engines,
    exists (from features) as has_features,
    exists (from pairs where mass_shift != 0) as has_pairs,
    exists (from protein_groups where q_value is not null) as has_protein_fdr,
    exists (from protein_groups where q_value is null and not is_decoy) as has_unrated_proteins,
    exists (from protein_ratios where q_value is not null) as has_ratio_tests,
    exists (from psms) as has_matches,
    exists (from psms where q_value > 0) as is_filtered,
    exists (
        select source_id from psms anti join searches using (source_id)
        group by source_id having coalesce(max(q_value), 0) = 0
    ) as has_prefiltered,
    exists (from experiments where is_imported) as has_imported,
    exists (from precursor_purities) as has_purities,
    exists (from step_results where step = 'fragment_fits' and row_count > 0) as has_dia,
    exists (from transition_areas) as has_transitions,
    exists (from reporter_intensities) as has_reporters,
    exists (from transfers where is_accepted) as has_transfers,
    exists (from protein_ratios) as has_ratios,
    exists (from lfq_intensities) as has_lfq,
    exists (from warnings where topic = 'moving_class') as has_moving_classes,
    exists (from protein_changes where p_basis = 'replicates' and p_value is not null) as has_replicates,
    exists (from protein_changes where p_value is not null) as has_changes,
    (select list(term order by term != 'condition', term) from model_terms where kind != 'random') as fixed_terms,
    (select list(term order by term) from model_terms where kind = 'random' and term != 'measurement') as random_terms,
    exists (from run_peptides where study_q_value is not null) as has_peptide_fdr,
    exists (from peptide_sites) as has_sites,
    exists (from psm_localizations where basis = 'spectrum') as has_own_localizations,
    exists (from label_recycling where incorporation < 1) as has_recycling,
    exists (from protein_turnover where rate != loss_rate) as has_division,
    exists (from standard_curves) as has_curves
