-- One row per pair of conditions or named contrast, or without a design per ratio: how many proteins change.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        3 as most_named  -- fit on a line
),

changes as (
    -- @include changes
)

select
    comparison,
    count(*) as tested,
    count(*) filter (q_value < significant_q and log2_change > 0) as up,
    count(*) filter (q_value < significant_q and log2_change < 0) as down,
    (list(coalesce(gene, protein) order by p_value, protein) filter (q_value < significant_q))[:most_named] as surest
from changes
cross join tuning
where q_value is not null
group by comparison, place, most_named
order by place, comparison
