-- One row per pair of conditions or named contrast, or without a design per ratio: how many proteins change.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        3 as most_named  -- fit on a line
),

changes as (
    -- @include changes
),

-- A bound goes by its open end, as in `results`.
oriented as (
    select *, isinf(ci_high) or (isfinite(ci_low) and log2_change > 0) as is_rise from changes
)

select
    comparison,
    count(*) as tested,
    count(*) filter (q_value < significant_q and is_rise) as up,
    count(*) filter (q_value < significant_q and not is_rise) as down,
    (list(coalesce(gene, protein) order by p_value, protein) filter (q_value < significant_q))[:most_named] as surest
from oriented
cross join tuning
where q_value is not null
group by comparison, place, most_named
order by place, comparison
