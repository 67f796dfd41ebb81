-- One row per experiment and channel that is in use, numbered in the order of the design.
--   side: What `comparisons` calls it: its condition, or where no conditions are compared, its own name.
--   has_blocks: Whether the study has several mixtures or batches.
with described as (
    select
        used_channels.*, design.* exclude (experiment, channel, is_reference),
        bool_or(is_reference and design.channel = used_channels.channel) over own or is_standard(condition)
            as is_reference
    from used_channels
    -- The row of a pulse describes both its channels.
    left join design on design.experiment = used_channels.experiment
        and (design.channel = used_channels.channel or setting('pulse') is not null)
    window own as (partition by used_channels.experiment, used_channels.channel)
    qualify row_number() over (own order by design.channel != used_channels.channel, line) = 1
),

experiment_runs as (
    select experiment, list(run order by run) as runs from experiments group by experiment
),

named as (
    select
        *,
        experiment || if(label = 'none', '', ' ' || channel) as sample,
        if(label = 'none', 'label-free', experiment) as mixture
    from described
    join experiment_runs using (experiment)
    where coalesce(not is_unused(condition), experiment not in (select experiment from design))
)

select
    row_number() over (order by line nulls last, experiment, channel_index)::integer as sample_number,
    sample, experiment, channel, condition, replicate, subject, batch, mixture, is_reference is true as is_reference,
    runs, covariates,
    if(exists (from questions), condition, sample) as side,
    count(distinct (mixture, batch)) over () > 1 as has_blocks
from named
order by sample_number
