-- One row per measured row of `protein_values` in the design, with label swaps turned the same way.
--   comparison: "later vs earlier" condition for a labelled experiment; the condition for a label-free one.
--   is_swapped: Whether the later condition is in the light channel.
--   value: log2 of the later condition over the earlier; or the log2 intensity.
with samples as (
    select distinct experiment, channel, condition, min(line) over (partition by condition) as place from design
),

bases as (
    select experiment, reference as channel from reference_channels
)

select
    experiment, sample, protein, own.place < base.place as is_swapped,
    case
        when own.channel = base.channel then own.condition
        when is_swapped then base.condition || ' vs ' || own.condition
        else own.condition || ' vs ' || base.condition
    end as comparison,
    case when is_swapped then -value else value end as value
from protein_values
join samples as own using (experiment, channel)
join (from samples semi join bases using (experiment, channel)) as base using (experiment)
where status = 'measured'
