-- One row per thing that a reader of the results should know.
--   run: The run that it concerns, if any one.
--   topic: A short, stable name to filter on.
--   message: What is the matter, in a sentence or two.
-- $warning_enrichment_fold = 1.5: between conditions; less is seldom what an enrichment is after
-- $warning_enrichment_z = 2: standard errors, from how the loading of replicates differs
-- $fewest_decoys_for_score_direction = 20: the median score of fewer may top the targets' by chance
-- $warning_decoys_per_passing_psm = 10: a score that is read the wrong way round lets almost nothing pass
-- $warning_ft_spread_ppm = 40: far beyond an Orbitrap's or FT-ICR's error, so the calibrants are chance peaks
with psm_counts as (
    select
        run,
        count(*) filter (passes_fdr and not is_decoy) as passing,
        count(*) filter (q_value is null and status != 'outscored') as unfiltered,
        count(*) filter (is_decoy) as decoys,
        count(*) filter (status = 'accepted') as accepted,
        min(peptide) filter (status = 'accepted') = max(peptide) filter (status = 'accepted') as has_one_peptide,
        count(*) filter (status = 'accepted' and channel != 'light') as labelled,
        median(score) filter (is_decoy) > median(score) filter (not is_decoy) as decoys_score_higher
    from psms
    group by run
),

-- A run may have spectra, PSMs or both.
run_facts as materialized (
    select
        run, path, label, analyzer, survey_scans, calibrants, spread_ppm,
        passing, unfiltered, decoys, accepted, has_one_peptide, labelled, decoys_score_higher,
        (select value::double from settings where name = 'fdr') as fdr
    from runs
    full join psm_counts using (run)
),

-- Identifications

no_run as (
    select run, 'Its matches are loaded but the run is not, so they give no ratios.' as message
    from run_facts
    where path is null
        and run not in (select identified_in from shared_ids)
        and run not in (select run from matches where intensities is not null)  -- another program quantified it
),

of_search as (
    select run, unnest(notes) as message from searches join sources using (source_id)
),

summed_mobility as (
    select
        name as run,
        'It was summed over ion mobility when it was loaded. Load it again with --replace for less interference.'
            as message
    from sources
    where kind = 'run' and array_to_string(notes, ' ') like '%were summed over mobility%'
),

unused_files as (
    select run, format(
        'The PSMs of --search are used, and not those of {}. For those, give --no-search.',
        string_agg(distinct name, ', ' order by name)
    ) as message
    from matches
    join sources using (source_id)
    where kind = 'matches' and lender is null and run in (select run from searches)
    group by run
),

no_decoys as (
    select run, format('{} matches came without decoys and count as already filtered.', unfiltered) as message
    from run_facts
    where unfiltered > 0
),

short_list as (
    select run, format(
        'Only {} matches pass: too few for a false discovery rate of {:g}% to mean much.', passing, 100 * fdr
    ) as message
    from run_facts
    where decoys > 0 and passing > 0 and passing * fdr < 1
),

nothing_passes as (
    select run, 'No match passes the false discovery rate. Check the search, or raise --fdr.' as message
    from run_facts
    where passing = 0 and run not in (select run from of_search)
),

score_direction as (
    select run, 'Decoys score higher than targets. If lower is better, name the column "expect".' as message
    from run_facts
    where decoys_score_higher
        and decoys >= $fewest_decoys_for_score_direction
        and passing < decoys / $warning_decoys_per_passing_psm
),

unusable_psms as (
    select run, format(
        '{} matches cannot be used ({}); see psms.status.', count(*), string_agg(distinct status, ', ' order by status)
    ) as message
    from psms
    where status in (
        'label_mismatch', 'mass_mismatch', 'unreadable_peptide', 'unknown_residue', 'no_spectrum', 'no_charge'
    )
    group by run
),

no_labelled_psm as (
    select run, 'No match carries the label. Check --label, unless the search was for light peptides only.' as message
    from run_facts
    where label not similar to 'none|imported|tmt.*|itraq.' and accepted > 0 and labelled = 0
),

no_psms as (
    select run, 'It has no matches or listed transitions, so it gives no peptides.' as message
    from run_facts
    where label is not null and passing is null and run not in (select run from _steps.targeted_peptides)
),

-- Spectra

no_ms1_scans as (
    select run, 'It has no MS1 scans.' as message
    from run_facts
    where label not similar to 'tmt.*|itraq.' and survey_scans = 0 and accepted > 0
        and run not in (select run from isolation_windows)
),

poor_calibration as (
    select
        run,
        case
            when has_one_peptide then 'One peptide cannot calibrate its masses, so wide tolerances are used.'
            else 'The identified masses are hardly found in its MS1 scans. '
                || 'Check that the matches belong to this run and that their times are in seconds.'
        end as message
    from run_facts
    where accepted > 0 and survey_scans > 0 and label not similar to 'tmt.*|itraq.'  -- reporters need no calibrants
        and (calibrants = 0 or (spread_ppm > $warning_ft_spread_ppm and analyzer in ('orbitrap', 'ft-icr')))
),

fractional_mass as (
    select run, format(
        '{:.0f}% of its features have fractional masses that peptides do not, so none was removed. '
        || 'Check the calibration.',
        100 * forbidden_share
    ) as message
    from pair_quality
    where forbidden_share > $most_forbidden_mass_share
),

-- Transitions

distinct_transitions as (
    select distinct * exclude (source_id) from transitions
),

transition_counts as (
    select run, (select count(*) from distinct_transitions) - count(peptide) as unused
    from experiments
    left join _steps.listed_transitions using (run)
    where not is_imported
    group by run
),

unused_transitions as (
    select run, format(
        '{} listed transitions do not fit its label, and were left out. Check --label.', unused
    ) as message
    from transition_counts
    where unused > 0
),

-- The design

not_in_design as (
    select run, 'It is not in the design, so it enters no comparison. Give --design again.' as message
    from experiments
    where exists (from design) and run not in (select run from design)
),

not_comparable as (
    select format(
        '{} and {} are not compared: no experiment or reference links them, or a batch or covariate parts them.',
        condition, versus
    ) as message
    from contrasts
    where basis is null
),

no_replicates as (
    select format(
        '{} against {} has no replicates: its p-values say that these samples differ, not that the conditions do.',
        condition, versus
    ) as message
    from protein_changes
    where p_value is not null
    group by condition, versus
    having bool_and(p_basis = 'measurement')
),

-- The injection is not to blame where a failed check tells why proteins are missing.
explained_losses as (
    select run from failed_checks where topic != 'charges_disagree'
),

odd_samples as (
    select run, string_agg(
        case when sample = run then 'This sample' else 'The sample ' || sample end || case status
            when 'few_proteins' then format(
                ' has only {} proteins, under half of what samples like it have. Check its injection', proteins
            )
            when 'scattered' then format(
                ' lies far from its replicates, with a CV of {:.0f}%. Check its preparation', 100 * cv
            )
            else format(
                ' is {} by the design, but looks like {}. Check for a swap of tubes, files or channels',
                condition, likest_condition
            )
        end || '.', ' ' order by sample
    ) as message
    from sample_checks
    join experiments using (experiment)
    where status != 'usual' and (status != 'few_proteins' or run not in (select run from explained_losses))
    group by run
),

unused_gene_sets as (
    select
        'No gene set has five tested proteins. The sets must name the genes or accessions of protein_groups.' as message
    where exists (from gene_sets) and not exists (from gene_set_changes)
),

-- Sites

no_positions as (
    select format(
        '{} modified peptides have no position in their protein. Add the FASTA file for that.', count(distinct peptide)
    ) as message
    from peptide_sites
    where position is null
    having count(*) > 0
),

no_localizations as (
    select format(
        '{} modified peptides came without a localisation probability or a spectrum, so their sites are ambiguous. '
        || 'Export the probabilities, or take the sites as given with --min-localization 0.',
        count(distinct peptide)
    ) as message
    from peptide_sites
    where localization is null and (select value::double from settings where name = 'min_localization') > 0
    having count(*) > 0
),

-- Normalisation

few_proteins as (
    select format(
        '{}, {}{}: the normalisation rests on {} protein(s). Prefer log2_ratio to log2_normalized and its p-values.',
        min(experiment), arg_min(channel, (experiment, channel)),
        case when count(*) > 1 then format(' and {} more', count(*) - 1) else '' end,
        case when min(proteins) < max(proteins) then 'at most ' else '' end || max(proteins)
    ) as message
    from normalization
    where proteins > 0 and proteins < $fewest_proteins_for_trusted_offset
        and (select value from settings where name = 'normalize') in ('median', 'intensity')
    having count(*) > 0
),

not_normalized as (
    select format(
        '{}, {}: none of the listed proteins has a ratio, so nothing was taken off.', experiment, channel
    ) as message
    from normalization
    where proteins = 0
        and (select value from settings where name = 'normalize') not in ('median', 'intensity', 'none')
),

-- "empty" says what is meant. NA may be the name of a treatment.
left_out as (
    select format(
        'Left out, since the condition "{}" is taken to mean no sample: {}. If it is one, give it another name.',
        condition, string_agg(distinct run || ' ' || channel, ', ' order by run || ' ' || channel)
    ) as message
    from design
    where is_unused(condition) and not regexp_matches(lower(condition), 'empty|used')
    group by condition
),

lost_fraction as (
    select format(
        '{} lacks the fraction(s) {}. It is compared on those that it has.',
        experiment, string_agg(fraction, ', ' order by fraction)
    ) as message
    from _steps.lost_fractions
    group by experiment
),

-- Unequal loading differs from replicate to replicate. What follows the condition may be the effect itself.
total_offsets as (
    select
        condition, sample, mixture,
        log2_offset + (
            select coalesce(median(log2_offset), 0) from intensity_offsets where experiment = model_samples.experiment
        ) as total
    from model_samples
),

centred_offsets as (
    select condition, sample, total - avg(total) over (partition by mixture) as centred from total_offsets
),

sample_offsets as (
    select condition, sample, avg(centred) as centred from centred_offsets group by all
),

condition_offsets as (
    select
        condition, count(*) as samples, avg(centred) as mean,
        sum(var_samp(centred) * (count(*) - 1)) over () / nullif(sum(count(*) - 1) over (), 0) as variance
    from sample_offsets
    group by condition
),

erased_enrichment as (
    select format(
        'The typical protein is {:.1f} times as high in {} as in {}, and normalisation takes that off. If it is an '
        || 'enrichment, as in a pull-down, give --normalize none, or name the unchanged proteins.',
        2 ^ (high.mean - low.mean), high.condition, low.condition
    ) as message
    from condition_offsets as high
    join condition_offsets as low on high.mean - low.mean > log2($warning_enrichment_fold)
    where (
            high.mean - low.mean
                > $warning_enrichment_z * sqrt(coalesce(low.variance, 0) * (1 / high.samples + 1 / low.samples))
            or regexp_matches(lower(low.condition), 'igg|beads')  -- the usual controls of a pull-down
        )
        and (select value from settings where name = 'normalize') in ('median', 'intensity')
    order by high.mean - low.mean desc, high.condition, low.condition
    limit 1
),

-- The warehouse

unfinished as (
    select case value
        when 'unfinished' then 'Results are missing, since files were added or a command was interrupted.'
        else 'Only what ' || value || ' needs was computed and checked.'
    end || ' Run isoduck quantify.' as message
    from warehouse_facts
    where name = 'missing_results'
)

select run, 'no_run' as topic, message from no_run
union all select run, 'search', message from of_search
union all select run, 'summed_mobility', message from summed_mobility
union all select run, 'unused_matches', message from unused_files
union all select run, 'no_decoys', message from no_decoys
union all select run, 'short_list', message from short_list
union all select run, 'nothing_passes', message from nothing_passes
union all select run, 'score_direction', message from score_direction
union all select run, 'unusable_matches', message from unusable_psms
union all select run, 'no_labelled_match', message from no_labelled_psm
union all select run, 'no_matches', message from no_psms
union all select run, 'no_survey_scans', message from no_ms1_scans
union all select run, 'poor_calibration', message from poor_calibration
union all select run, topic, message from failed_checks
union all select run, topic, message from acquisition_warnings
union all select run, topic, message from quality_warnings
union all select run, 'fractional_mass', message from fractional_mass
union all select run, 'not_in_design', message from not_in_design
union all select run, 'odd_sample', message from odd_samples
union all select null, 'unused_gene_sets', message from unused_gene_sets
union all select null, 'left_out', message from left_out
union all select null, 'lost_fraction', message from lost_fraction
union all select null, 'not_comparable', message from not_comparable
union all select null, 'no_replicates', message from no_replicates
union all select run, 'unused_transitions', message from unused_transitions
union all select null, 'no_positions', message from no_positions
union all select null, 'no_localizations', message from no_localizations
union all select null, 'unfinished', message from unfinished
union all select null, 'few_proteins', message from few_proteins
union all select null, 'erased_enrichment', message from erased_enrichment
union all select null, 'not_normalized', message from not_normalized
