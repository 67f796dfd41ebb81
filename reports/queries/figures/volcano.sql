-- One row per protein and pair of conditions; without a design, per protein ratio of the first 20 experiments.
select comparison, protein, log2_change, -log10(greatest(p_value, 1e-30)) as surprise,
    case when status != 'measured' then 'bound' when q_value < 0.05 then 'q < 0.05' else 'unchanged' end as series
from (
    select condition || ' vs ' || versus as comparison, protein, log2_change, p_value, q_value, status from protein_changes
    union all
    select experiment || ' ' || channel, protein, log2_normalized, p_value, q_value, status from protein_ratios
    where not exists (from protein_changes) and experiment in (select distinct experiment from experiments order by 1 limit 20)
)
where p_value is not null
order by comparison, series desc, protein
