-- One row per protein among the ten with the lowest q-values: between conditions, or without a design, within experiments.
select protein, comparison,
    case status when 'lower_bound' then '≥ ' when 'upper_bound' then '≤ ' else '' end || replace(format('{:+.2f}', change), '-', '−') as change, q_value
from (
    select protein, condition || ' vs ' || versus as comparison, log2_change as change, q_value, status from protein_changes
    union all
    select protein, experiment || ' ' || channel, log2_normalized, q_value, status from protein_ratios
    where not exists (from protein_changes)
)
where q_value < 0.05
order by q_value, protein, comparison
limit 10
