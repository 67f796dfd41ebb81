-- One row per protein and pair of conditions or contrast; without a design, per protein ratio.
with conditions as (
    select condition as name, min(coalesce(condition_order, line)) as line from design group by condition
)

select
    condition || ' vs ' || versus as comparison, [earlier.line, later.line] as place,
    protein, gene, log2_change, ci_low, ci_high, p_value, q_value, status
from protein_changes
join conditions as later on later.name = condition
join conditions as earlier on earlier.name = versus
union all
select contrast, [0], protein, gene, log2_change, ci_low, ci_high, p_value, q_value, status from protein_contrasts
union all
select
    experiment || ' ' || channel, [0], protein, gene,
    log2_normalized, ci_low - log2_offset, ci_high - log2_offset, p_value, q_value, status
from protein_ratios
where not exists (from protein_changes)
