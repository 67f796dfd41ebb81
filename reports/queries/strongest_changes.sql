-- One row per protein among those with the lowest q-values: between conditions, or without a design, within
-- experiments.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        15 as most_rows  -- few enough to take in at a glance
),

changes as (
    -- @include changes
)

select
    protein, comparison,
    case status when 'lower_bound' then '≥ ' when 'upper_bound' then '≤ ' else '' end
        || replace(format('{:+.2f}', log2_change), '-', '−') as change,
    q_value, gene
from changes
cross join tuning
where q_value < significant_q
qualify row_number() over (partition by protein order by q_value, comparison) = 1
order by q_value, abs(log2_change) desc, protein, comparison
limit (select most_rows from tuning)
