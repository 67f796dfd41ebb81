-- One row per protein and pair of conditions or contrast; without a design, per protein ratio.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        1e-30 as least_p_value  -- smaller ones would stretch the axis
),

changes as (
    -- @include shown_changes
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
cross join tuning
where p_value is not null and log2_change is not null
order by place, comparison, series desc, protein
