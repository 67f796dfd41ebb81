-- One row per run and check that applies to it. `advice` is NULL if it passes.
with tuning as (
    select
        0.5 as least_psm_share,  -- of the median over the runs of its fraction
        0.4 as most_missed_cleavages,  -- a usual tryptic digest has 10 to 30% of its PSMs with one
        0.8 as tryptic_share,  -- with fewer PSMs that end in K or R, another enzyme was used
        50 as fewest_psms,  -- to judge a digest by
        5 as fewest_points  -- MS1 scans across a peak; fewer miss its top
),

run_warnings as (
    select run, topic, string_agg(message, ' ' order by message) as message from warnings group by run, topic
),

psm_counts as (
    select
        run,
        count(*) as psms,
        avg(regexp_matches(sequence, '[KR][^P]')::integer) as missed,
        avg(regexp_matches(sequence, '[KR]$')::integer) as tryptic
    from psms
    where status = 'accepted'
    group by run
),

fractions as (
    select distinct run, fraction from design
),

identified as (
    select run, psms, missed, tryptic, median(coalesce(psms, 0)) over (partition by label, fraction) as usual_psms
    from experiments
    left join psm_counts using (run)
    left join fractions using (run)
),

peak_points as (
    select run, median(scans) as points from elution_peaks where status = 'measured' group by run
),

labels as (
    select run, min(least(incorporation, enrichment)) as purity from label_quality
    where channel_index > 0 and ions > 0 group by run
),

protein_counts as (
    select experiment, min(proteins) as proteins, min(nullif(status, 'usual')) as oddity
    from sample_checks
    group by experiment
),

feature_counts as (
    select run, count(*) as features from features group by run
),

-- These are listed where they fail, since a run may have too few values to be held to them.
result_checks(topic, place, name, value) as (
    values
        ('missing_precursors', 9, 'precursor peaks', 'missing'),
        ('missing_reporters', 10, 'reporters', 'missing'),
        ('silent_channel', 11, 'channels', 'no signal'),
        ('charges_disagree', 12, 'charge states', 'disagree')
),

checks as (
    select
        run, 1 as place, 'identifications' as name, format('{:,}', coalesce(psms, 0)) as value,
        ['nothing_passes', 'score_direction'] as topics,
        case when coalesce(psms, 0) < least_psm_share * usual_psms then
            'It has under half the identifications of the other runs. Check its ion current under Quality; unless it '
            || 'is a control, measure it again.'
        end as own_advice
    from identified cross join tuning
    where usual_psms > 0 or run in (select run from psms)
    union all
    select run, 2, 'features', format('{:,}', coalesce(features, 0)), ['fractional_mass'],
        case when features is null then 'No isotope clusters were found. Check that it has resolved MS1 scans.' end
    from experiments left join feature_counts using (run)
    where run not in (select run from psms) and run not in (select run from transition_areas)
    union all
    select run, 3, 'missed cleavages', format('{:.0f}%', 100 * missed), [],
        case when missed > most_missed_cleavages then
            'Many peptides are not fully cleaved. Unless the enzyme or a label on lysine explains it, digest longer.'
        end
    from identified cross join tuning
    where tryptic >= tryptic_share and psms >= fewest_psms
    union all
    select run, 4, 'mass error', coalesce(format('± {:.1f} ppm', spread_ppm), 'unknown'), ['poor_calibration'], null
    from runs
    where calibrants > 0 or run in (select run from run_warnings where topic = 'poor_calibration')
    union all
    select run, 5, 'points per peak', format('{:.0f}', points), [],
        case when points < fewest_points then 'Its peaks have few MS1 scans. Shorten the cycle for better ratios.' end
    from peak_points cross join tuning
    union all
    select run, 6, 'labelling', coalesce(format('{:.1f}%', 100 * purity), 'not seen'),
        ['poor_incorporation', 'looks_unlabelled', 'no_labelled_match'], null
    from experiments left join labels using (run)
    where purity is not null
        or run in (select run from run_warnings where topic in ('looks_unlabelled', 'no_labelled_match'))
    union all
    select run, 7, 'sample', coalesce(replace(oddity, '_', ' '), format('{:,} proteins', proteins)),
        ['odd_sample'], null
    from experiments join protein_counts using (experiment)
    where proteins > 0 or run in (select run from run_warnings where topic = 'odd_sample')
    union all
    select run, 8, 'transitions', format('{:,}', count(*)), ['unused_transitions'], null
    from transition_areas group by run
    union all
    select run, place, name, value, [topic], null
    from run_warnings
    join result_checks using (topic)
)

select
    checks.run, place, name, value,
    nullif(concat_ws(' ', own_advice, string_agg(message, ' ' order by topic)), '') as advice
from checks
left join run_warnings on run_warnings.run = checks.run and list_contains(topics, topic)
group by checks.run, place, name, value, own_advice
order by checks.run, place
