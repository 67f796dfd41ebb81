-- One row per assay of the design: what the model knows of it.
-- @inline
--   sample: One condition, replicate, subject and time is one biological sample, in however many assays it stands.
with first_fractions as (
    select
        *,
        condition_order,
        bool_or(is_reference) over (partition by experiment, channel) as is_marked
    from design
    where not is_unused(condition) and setting('pulse') is null  -- a pulse's channels are old and new, not samples
    qualify line = min(line) over (partition by experiment, channel)
)

select
    experiment, channel, label, assay, mixture, condition, condition_order, replicate, subject, batch,
    dense_rank() over (order by condition_order, replicate, subject, covariates['time'])::integer as sample,
    list_transform(string_split(setting('covariate'), ','), lambda name: {'name': name, 'value': covariates[name]})
        as covariate_values,
    is_marked or is_standard(condition) as is_reference
from first_fractions
join assays using (experiment, channel)
