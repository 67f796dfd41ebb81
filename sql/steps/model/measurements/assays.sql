-- One row per experiment and channel that holds a sample, or that an MS1 label's ratios are taken over.
-- @inline
--   mixture: The assays whose ions can be held against each other: a labelled experiment, or all label-free ones.
--   is_fitted: Whether its values come with their own errors, and its gaps with limits.
--   error_group: The assays that one error model is learned from.
with labels as (
    select experiment, min(label) as label, min(label_definition) as definition, bool_or(is_imported) as is_imported
    from experiments
    group by experiment
),

offered as (
    select *, unnest(label_channels(definition), max_depth := 2) from labels
),

unused as (
    select experiment, channel from design where is_unused(condition)
)

select
    experiment, channel, channel_index, label, is_imported,
    row_number() over (order by experiment, channel_index)::integer as assay,
    dense_rank() over (order by if(label = 'none', null, experiment))::integer as mixture,
    label != 'none' and not is_imported and reporter_mz is null as is_fitted,
    case
        when is_fitted then 'fits of ' || experiment
        when label = 'none' then 'label-free'
        when is_imported then 'imported ' || if(label = 'imported', 'channels', label)
        else label
    end as error_group
from offered
where (experiment, channel) not in (from unused) or (is_fitted and channel = 'light')
