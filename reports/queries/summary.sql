-- One row per experiment: what was found.
with tuning as (
    select 0.05 as significant_q  -- the customary false discovery rate
),

psm_counts as (
    select
        experiment,
        min(label) as label,
        count(distinct run) as runs,
        count(psm_id) as matches,
        count(*) filter (status = 'accepted') as accepted
    from experiments
    left join psms using (run)
    group by experiment
),

peptide_counts as (
    select
        experiment,
        count(distinct peptide) as peptides,
        count(distinct peptide) filter (status = 'measured') as peptides_quantified
    from peptide_intensities
    group by experiment
),

protein_counts as (
    select
        experiment,
        count(distinct protein) as proteins,
        count(distinct protein) filter (status = 'measured') as proteins_quantified
    from protein_intensities
    group by experiment
),

features_by_run as (
    select run, count(*) as features from features group by run
),

feature_counts as (
    select experiment, sum(pairs) as pairs, sum(features) as features
    from experiments
    left join pair_quality using (run)
    left join features_by_run using (run)
    group by experiment
),

change_counts as (
    select experiment, count(distinct protein) filter (q_value < significant_q) as changed
    from protein_ratios
    cross join tuning
    group by experiment
    having count(q_value) > 0
)

select
    experiment, label, runs, matches, accepted,
    coalesce(peptides, 0) as peptides,
    coalesce(peptides_quantified, 0) as peptides_quantified,
    coalesce(proteins, 0) as proteins,
    coalesce(proteins_quantified, 0) as proteins_quantified,
    changed,
    coalesce(pairs, 0) as pairs,
    coalesce(features, 0) as features
from psm_counts
left join peptide_counts using (experiment)
left join protein_counts using (experiment)
left join feature_counts using (experiment)
left join change_counts using (experiment)
order by experiment
