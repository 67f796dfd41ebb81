-- One row per sample that can be held against others: with a design each channel that is no reference; without one
-- each ratio or label-free experiment.
--   context: Samples of different contexts differ by their batch, or by what they were mixed with.
--   unit: The subject, or else the biological sample.
with assayed as (
    select
        experiment, channel, condition, condition_order, replicate, subject, batch, label, is_reference,
        coalesce(subject, sample::varchar) as unit_name,
        bool_or(is_reference) over same_experiment and label != 'none' as has_reference,
        list_sort(list(condition) over same_experiment) as mixed_conditions
    from design_assays
    window same_experiment as (partition by experiment)
),

designed as (
    select
        * exclude (is_reference),
        experiment || if(label = 'none', '', ' ' || channel) as sample,
        if(has_reference or label = 'none', [], mixed_conditions) as mixed_with
    from assayed
    where not (is_reference and has_reference)
),

undesigned as (
    select distinct experiment, channel, experiment || if(channel = 'heavy', '', ' ' || channel) as sample
    from protein_ratios
    union all
    select distinct experiment, 'light', experiment from experiments where label = 'none'
),

listed as (
    from designed
    union all by name
    select *, sample as unit_name from undesigned where not exists (from design)
)

select
    row_number() over (order by condition_order, experiment, channel)::integer as number,
    sample, experiment, channel, condition, replicate, subject, batch, has_reference,
    dense_rank() over (order by label, mixed_with, batch)::integer as context,
    dense_rank() over (order by label, mixed_with, batch, condition_order)::integer as replicates,
    dense_rank() over (order by unit_name)::integer as unit
from listed
order by number
