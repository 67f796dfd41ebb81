-- One row per measured row of `protein_values` in the design, with label swaps turned the same way.
--   comparison: "later vs earlier" condition for a labelled experiment; the condition for a label-free one.
--   is_swapped: Whether the later condition is in the light channel.
--   value: log2 of the later condition over the earlier; or the log2 intensity.
with designed as (
    select distinct experiment, channel, condition, condition_order
    from design
    where not is_unused(condition)
),

reference_samples as (
    select designed.*
    from designed
    semi join reference_channels on reference_channels.experiment = designed.experiment and reference = channel
)

select
    experiment, sample, protein,
    own.condition_order < reference.condition_order as is_swapped,
    case
        when own.channel = reference.channel then own.condition
        when is_swapped then reference.condition || ' vs ' || own.condition
        else own.condition || ' vs ' || reference.condition
    end as comparison,
    case when is_swapped then -value else value end as value
from protein_values
join designed as own using (experiment, channel)
join reference_samples as reference using (experiment)
where status in ('measured', 'only_modified_peptides')
