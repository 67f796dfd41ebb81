-- One row per experiment: what was found.
with tuning as (
    select 0.05 as significant_q  -- the customary false discovery rate
),

psms_by_run as (
    select run, count(*) as matches, count(*) filter (status = 'accepted') as accepted
    from psms
    group by run
),

psm_counts as (
    select
        experiment, min(label) as label, count(*) as runs,
        coalesce(sum(matches), 0)::bigint as matches, coalesce(sum(accepted), 0)::bigint as accepted
    from experiments
    left join psms_by_run using (run)
    group by experiment
),

listed_peptides as (
    select experiment, peptide, bool_or(status = 'measured') as is_measured from peptide_intensities group by all
),

peptide_counts as (
    select experiment, count(*) as peptides, count(*) filter (is_measured) as peptides_quantified
    from listed_peptides
    group by experiment
),

-- A peptide that no other run has gives an intensity, but no level to compare.
without_level as (
    select experiment, protein, true as is_lacking from lfq_intensities where status = 'below_limit'
),

listed_proteins as (
    select experiment, protein, bool_or(status = 'measured' and is_lacking is null) as is_measured
    from protein_intensities
    left join without_level using (experiment, protein)
    group by all
),

protein_counts as (
    select experiment, count(*) as proteins, count(*) filter (is_measured) as proteins_quantified
    from listed_proteins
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
