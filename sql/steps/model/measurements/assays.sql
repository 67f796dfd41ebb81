-- One row per experiment and channel that holds a sample.
-- @inline
--   mixture: The assays whose ions can be held against each other: a labelled experiment, or all label-free ones.
--   source: Where its values come without errors, what it shares the learned ones with; else NULL.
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
    case
        when label = 'none' then 'label-free'
        when is_imported then 'imported ' || if(label = 'imported', 'channels', label)
        when reporter_mz is not null then label
    end as source
from offered
anti join unused using (experiment, channel)
