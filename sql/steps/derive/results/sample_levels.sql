-- One row per row of `assay_levels` that belongs to a sample, normalised.
-- @inline
--   value: NULL for a limit.
--   weight: What it counts for in the mean of its mixture or batch.
-- $typical_sample_sd = 0.2: log2, between biological replicates
-- $reference_variance_share = 0.1: of that variance; a pool is the same sample each time, as the model assumes
select
    entity_key, kind, sample_number, mixture, batch, has_blocks, error,
    if(side = condition, condition, '') as compared_condition,
    if(softness is null, level - log2_offset, null) as value,
    1 / (error ^ 2 + $typical_sample_sd ^ 2 * if(is_reference, $reference_variance_share, 1)) as weight
from normalized_levels
join study_samples using (experiment, channel)
