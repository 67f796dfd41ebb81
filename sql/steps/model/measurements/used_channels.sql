-- One row per experiment and channel that holds a sample, or that an MS1 label's ratios are taken over.
--   is_fitted: Whether its values come with their own errors, and its gaps with limits.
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
    label != 'none' and not is_imported and reporter_mz is null as is_fitted
from offered
where (experiment, channel) not in (from unused) or (is_fitted and channel = 'light')
