-- One row per comparison and gene set among its surest.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        15 as most_sets  -- rows whose names can still be read
)

select
    comparison, gene_set,
    2 * auc - 1 as rank_shift,
    case when q_value < significant_q then 'q < ' || significant_q else 'unchanged' end as series,
    format('{} proteins, median log2 change {:+.2f}, q-value {:.2g}', proteins, log2_change, q_value) as details
from gene_set_changes
cross join tuning
qualify row_number() over (partition by comparison order by p_value, gene_set) <= most_sets
order by comparison, rank_shift desc, gene_set
