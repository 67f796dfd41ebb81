-- One row per protein and pair of conditions or contrast; without a design, per protein ratio.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        1e-30 as least_p_value,  -- smaller ones would stretch the axis
        60 as most_comparisons  -- keeps the page small
),

conditions as (
    select condition as name, min(line) as line from design group by condition
),

changes as (
    select
        condition || ' vs ' || versus as comparison, [earlier.line, later.line] as place,
        protein, log2_change, ci_low, ci_high, p_value, q_value, status
    from protein_changes
    join conditions as later on later.name = condition
    join conditions as earlier on earlier.name = versus
    union all
    select contrast, [0], protein, log2_change, ci_low, ci_high, p_value, q_value, status from protein_contrasts
    union all
    select
        experiment || ' ' || channel, [0], protein,
        log2_normalized, ci_low - log2_offset, ci_high - log2_offset, p_value, q_value, status
    from protein_ratios
    where not exists (from protein_changes)
),

shown_comparisons as (
    select distinct comparison, place from changes where log2_change is not null
    order by place, comparison limit (select most_comparisons from tuning)
)

select
    comparison, protein, log2_change,
    -log10(greatest(p_value, least_p_value)) as surprise,
    case
        when status like '%bound' then 'bound'
        when q_value < significant_q then 'q < ' || significant_q
        else 'unchanged'
    end as series,
    q_value, place
from changes
semi join shown_comparisons using (comparison)
cross join tuning
where p_value is not null and log2_change is not null
order by place, comparison, series desc, protein
