-- One row per pulsed experiment.
-- @when-pulsed
--   division_rate: Per hour; 0 without a doubling time.
with channel_choices as (
    select
        experiment,
        split_part(setting('pulse'), '/', 1) as new_channel,
        coalesce(
            nullif(split_part(setting('pulse'), '/', 2), ''),
            arg_min(channel, channel_index) filter (channel != new_channel)
        ) as old_channel,
        bool_or(is_imported) as is_imported,
        min(label) as label
    from assays
    group by experiment
),

described as (
    select
        *,
        hours_of(max(time_of(covariates)) over own) as hours,
        hours_of(coalesce(max(covariates['doublingtime']) over own, setting('doubling_time'))) as doubling_time,
        coalesce(replace(max(covariates['incorporation']) over own, ',', '.'), setting('incorporation'))::double
            as given_incorporation
    from design
    join channel_choices using (experiment)
    where not is_unused(condition)
    window own as (partition by experiment)
    qualify row_number() over (own order by channel != new_channel, line) = 1
)

select
    experiment, new_channel, old_channel, condition, hours, is_imported, label, given_incorporation,
    condition_order,
    dense_rank() over (order by condition, replicate, subject, hours) as sample,
    coalesce(ln(2) / doubling_time, 0) as division_rate
from described
