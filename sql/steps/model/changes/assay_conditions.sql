-- One row per assay of the design: what the design says of it.
-- @needs-design
with first_fractions as (
    select *, bool_or(is_reference) over (partition by experiment, channel) as is_marked
    from design
    where not is_unused(condition) and setting('pulse') is null  -- a pulse's channels are old and new, not samples
    qualify line = min(line) over (partition by experiment, channel)
)

select
    experiment, channel, condition, condition_order, replicate, subject, batch, covariates['time'] as time,
    list_transform(string_split(setting('covariate'), ','), lambda name: {'name': name, 'value': covariates[name]})
        as covariate_values,
    is_marked or is_standard(condition) as is_reference
from first_fractions
semi join used_channels using (experiment, channel)
