-- One row per assay of the design: what the model knows of it.
-- @inline
--   sample: One condition, replicate, subject and time is one biological sample, in however many assays it stands.
select
    experiment, channel, label, assay, mixture, condition, condition_order, replicate, subject, batch,
    dense_rank() over (order by condition_order, replicate, subject, time)::integer as sample,
    covariate_values, is_reference
from assay_conditions
join assays using (experiment, channel)
