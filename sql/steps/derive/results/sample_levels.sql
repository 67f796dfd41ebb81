-- One row per row of `assay_levels` that belongs to a sample, normalised.
-- @inline
--   value: NULL for a limit.
--   weight: What it counts for in the mean of its mixture or batch.
-- $typical_sample_sd = 0.2: log2, between biological replicates
-- $reference_variance_share = 0.1: of that variance; a pool is the same sample each time, as the model assumes
select
    entity_key, kind, sample_number, mixture, batch, has_blocks, error,
    case when side = condition then condition else '' end as compared_condition,
    case when softness is null then level - log2_offset end as value,
    case when is_reference then $reference_variance_share else 1 end * $typical_sample_sd ^ 2 as sample_variance,
    1 / (error ^ 2 + sample_variance) as weight
from normalized_levels
join study_samples using (experiment, channel)
