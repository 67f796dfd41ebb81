-- One row per thing that a reader of the results should know.
--   run: The run that it concerns, if any one.
--   topic: A short, stable name to filter on.
--   message: What is the matter, in a sentence or two.
with tallies as (
    select
        run,
        count(*) filter (passes_fdr and not is_decoy) as passing,
        count(*) filter (q_value is null and status != 'outscored') as unfiltered,
        count(*) filter (is_decoy) as decoys,
        count(*) filter (status = 'accepted') as accepted,
        count(*) filter (status = 'accepted' and channel != 'light') as labelled,
        count(*) filter (status in ('label_mismatch', 'unreadable_peptide', 'unknown_residue', 'no_spectrum', 'no_charge')) as unusable,
        string_agg(distinct status, ', ' order by status)
            filter (status in ('label_mismatch', 'unreadable_peptide', 'unknown_residue', 'no_spectrum', 'no_charge')) as reasons,
        median(score) filter (is_decoy) > median(score) filter (not is_decoy) as decoys_win
    from psms
    group by run
),

facts as (
    select *, (select value::double from settings where name = 'fdr') as fdr
    from runs
    full join tallies using (run)
),

checks as (
    select run, unnest([
        (
            'no_run',
            path is null and run not in (select lender from loans union all select run from matches where intensities is not null),
            'Its matches are loaded but the run is not, so they give no ratios.'
        ),
        (
            'no_decoys', unfiltered > 0,
            format('{} matches came without decoys and count as already filtered.', unfiltered)
        ),
        (
            'short_list', decoys > 0 and passing > 0 and passing * fdr < 1,
            format('Only {} matches pass: too few for a false discovery rate of {:g}% to mean much.', passing, 100 * fdr)
        ),
        ('nothing_passes', passing = 0, 'No match passes the false discovery rate. Check the search, or raise --fdr.'),
        (
            'score_direction', decoys_win and decoys >= 20 and passing < decoys / 10,
            'Decoys score higher than targets. If lower is better, name the column "expect".'
        ),
        ('unusable_matches', unusable > 0, format('{} matches cannot be used ({}); see psms.status.', unusable, reasons)),
        (
            'no_labelled_match', label not similar to 'none|imported|tmt.*|itraq.' and accepted > 0 and labelled = 0,
            'No match carries the label. Check --label, unless the search was for light peptides only.'
        ),
        (
            'no_matches', label is not null and passing is null and run not in (select run from _steps.targeted_peptides),
            'It has no matches or listed transitions, so it gives no peptides.'
        ),
        (
            'no_survey_scans',
            label not similar to 'tmt.*|itraq.' and survey_scans = 0 and accepted > 0 and run not in (select run from isolation_windows),
            'It has no survey scans.'
        ),
        (
            'poor_calibration',
            accepted > 0 and survey_scans > 0 and (calibrants = 0 or spread_ppm > 40 and analyzer in ('orbitrap', 'ft-icr')),
            'The identified masses are hardly found in its survey scans. '
            || 'Check that the matches belong to this run and that their times are in seconds.'
        )
    ]) as warning
    from facts
)

select run, warning[1] as topic, warning[3] as message from checks where warning[2]
union all
from quality_warnings
union all
select run, 'fractional_mass', format(
    '{:.0f}% of its features have fractional masses that peptides do not, so none was removed. Check the calibration.',
    100 * forbidden_share
)
from pair_quality where forbidden_share > 0.5
union all
select run, 'not_in_design', 'It is not in the design, so it enters no comparison. Give --design again.'
from experiments where exists (from design) and run not in (select run from design)
union all
select null, 'not_comparable', format('{} and {} share no experiment and no reference, so they are not compared.', condition, versus)
from contrasts where basis is null
union all
select null, 'no_replicates', format(
    '{} against {} has no replicates: its p-values say that these samples differ, not that the conditions do.', condition, versus
)
from protein_changes group by condition, versus having bool_and(p_basis = 'measurement')
union all
select run, 'unused_transitions', format(
    '{} listed transitions do not fit its label, and were left out. Check --label.',
    (select count(*) from (select distinct * exclude (source_id) from transitions)) - count(peptide)
)
from experiments left join _steps.listed_transitions using (run)
where not is_imported
group by run having count(peptide) < (select count(*) from (select distinct * exclude (source_id) from transitions))
union all
select null, 'unfinished', 'Results are missing, since files were added or a command was interrupted. Run isoduck quantify.'
where exists (from experiments) and (select count(*) from step_results where step in ('protein_ratios', 'change_tests', 'protein_amounts')) < 3
union all
select null, 'few_proteins', format(
    '{}, {}: the normalisation rests on {} protein(s). Prefer log2_ratio to log2_normalized and its p-values.',
    experiment, channel, proteins
)
from normalization
where proteins between 1 and 9 and (select value from settings where name = 'normalize') in ('median', 'intensity')
union all
select null, 'not_normalized', format('{}, {}: none of the listed proteins has a ratio, so nothing was taken off.', experiment, channel)
from normalization
where proteins = 0 and (select value from settings where name = 'normalize') not in ('median', 'intensity', 'none')
