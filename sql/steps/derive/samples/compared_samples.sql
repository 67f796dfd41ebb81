-- One row per row of `sample_names`, numbered.
--   context: Samples of different contexts differ by their batch, or by what they were mixed with.
--   unit: The subject, or else the biological sample.
with designed as (
    select
        experiment, channel, condition_order, replicate, subject, batch, label,
        coalesce(subject, sample::varchar) as own_unit,
        list_sort(list(condition) over (partition by experiment)) as mixed_conditions
    from design_assays
),

listed as (
    select
        *,
        coalesce(own_unit, sample) as unit_name,
        if(has_reference or label = 'none', [], mixed_conditions) as mixed_with
    from sample_names
    left join designed using (experiment, channel)
)

select
    row_number() over (order by condition_order, experiment, channel)::integer as number,
    sample, experiment, channel, condition, replicate, subject, batch, has_reference,
    dense_rank() over (order by label, mixed_with, batch)::integer as context,
    dense_rank() over (order by label, mixed_with, batch, condition_order)::integer as replicates,
    dense_rank() over (order by unit_name)::integer as unit
from listed
order by number
