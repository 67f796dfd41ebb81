-- One row per protein and pair of conditions; without a design, per protein ratio of the first experiments.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        1e-30 as least_p_value,  -- smaller ones would stretch the axis
        20 as most_experiments  -- keeps the page small
),

shown_experiments as (
    select distinct experiment from experiments order by experiment limit (select most_experiments from tuning)
),

changes as (
    select condition || ' vs ' || versus as comparison, protein, log2_change, p_value, q_value, status
    from protein_changes
    union all
    select contrast, protein, log2_change, p_value, q_value, status from protein_contrasts
    union all
    select experiment || ' ' || channel, protein, log2_normalized, p_value, q_value, status
    from protein_ratios
    semi join shown_experiments using (experiment)
    where not exists (from protein_changes)
)

select
    comparison, protein, log2_change,
    -log10(greatest(p_value, least_p_value)) as surprise,
    case
        when status like '%bound' then 'bound'
        when q_value < significant_q then 'q < ' || significant_q
        else 'unchanged'
    end as series
from changes
cross join tuning
where p_value is not null
order by comparison, series desc, protein
