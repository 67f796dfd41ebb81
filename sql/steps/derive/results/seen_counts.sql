-- One row per entity and comparison: the samples with a value on each side.
-- @inline
with by_side as (
    select entity_key, kind, side, count(*) as samples_seen
    from assay_levels
    join study_samples using (experiment, channel)
    where softness is null
    group by all
)

select
    entity_key, kind, comparison,
    sum(samples_seen) filter (not is_versus) as own_seen,
    sum(samples_seen) filter (is_versus) as other_seen
from by_side
join comparison_sides using (side)
group by all
