-- One row per pair of conditions or named contrast, or without a design per ratio: how many proteins change.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        3 as most_named  -- fit on a line
),

conditions as (
    select condition as name, min(line) as line from design group by condition
),

changes as (
    select
        condition || ' vs ' || versus as comparison, [earlier.line, later.line] as place,
        protein, gene, log2_change, p_value, q_value
    from protein_changes
    join conditions as later on later.name = condition
    join conditions as earlier on earlier.name = versus
    union all
    select contrast, [0], protein, gene, log2_change, p_value, q_value from protein_contrasts
    union all
    select experiment || ' ' || channel, [0], protein, gene, log2_normalized, p_value, q_value
    from protein_ratios
    where not exists (from protein_changes)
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
