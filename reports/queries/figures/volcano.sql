-- One row per protein and pair of conditions or contrast; without a design, per protein ratio.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        1e-30 as least_p_value,  -- smaller ones would stretch the axis
        60 as most_comparisons  -- keeps the page small
),

changes as (
    -- @include changes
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
