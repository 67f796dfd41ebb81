-- One row per experiment: what was found.
with matched as (
    select experiment, min(label) as label, count(distinct run) as runs, count(psm_id) as matches,
        count(*) filter (status = 'accepted') as accepted
    from experiments
    left join psms using (run)
    group by experiment
),

peptides as (
    select experiment, count(distinct peptide) as peptides,
        count(distinct peptide) filter (status = 'measured') as peptides_quantified
    from peptide_intensities
    group by experiment
),

groups as (
    select experiment, count(distinct protein) as proteins,
        count(distinct protein) filter (status = 'measured') as proteins_quantified
    from protein_intensities
    group by experiment
),

paired as (
    select experiment, sum(pairs) as pairs, sum(found) as features
    from experiments
    left join pair_quality using (run)
    left join (select run, count(*) as found from features group by run) using (run)
    group by experiment
),

changed as (
    select experiment, count(distinct protein) filter (q_value < 0.05) as changed from protein_ratios group by experiment
)

select
    experiment, label, runs, matches, accepted,
    coalesce(peptides, 0) as peptides, coalesce(peptides_quantified, 0) as peptides_quantified,
    coalesce(proteins, 0) as proteins, coalesce(proteins_quantified, 0) as proteins_quantified,
    changed, coalesce(pairs, 0) as pairs, coalesce(paired.features, 0) as features
from matched
left join peptides using (experiment)
left join groups using (experiment)
left join paired using (experiment)
left join changed using (experiment)
order by experiment
