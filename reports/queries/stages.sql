-- One row per stage and outcome.
with outcomes as (
    select 1 as place, 'features' as stage, 'accepted' as outcome from features
    union all
    select 1, 'features', status from rejected_features
    union all
    select 2, 'pairs', case when rank <= 3 then 'accepted' when rank < 5 then 'contested' else 'singlet' end from pairs
    union all
    select 3, 'matches', status from psms
    union all
    select 3, 'peptides in runs', case when passes_fdr then 'accepted' else 'above_fdr' end
    from run_peptides
    where not is_decoy
    union all
    select 4, 'elution peaks', status from elution_peaks
    union all
    select 5, 'peptide ratios', status from peptide_ratios
    union all
    select 5, 'peptides', status from peptide_intensities anti join peptide_ratios using (experiment)
    union all
    select 6, 'protein ratios', status from protein_ratios
    union all
    select 6, 'proteins', status from protein_intensities anti join protein_ratios using (experiment)
    union all
    select 7, 'protein groups', case when is_decoy then 'decoy' when passes_fdr then 'accepted' else 'above_fdr' end
    from protein_groups
    union all
    select 8, 'protein changes', status from protein_changes
)

select
    stage,
    replace(replace(outcome, '_', ' '), 'fdr', 'FDR') as outcome,
    count(*) as "count",
    round(100 * count(*) / sum(count(*)) over (partition by stage), 1) as percent
from outcomes
group by place, stage, outcomes.outcome
order by place, stage, "count" desc, outcome
