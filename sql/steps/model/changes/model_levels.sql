-- One row per entity and assay of the design: the normalised level that the model is fitted to.
-- @inline
with all_levels as not materialized (
    select
        entity_key, kind, assay, level - log2_offset as level, error, softness, ions, support, chance_missed,
        shared_error
    from normalized_levels
    join design_assays using (experiment, channel)
    where kind != 'modified'
    union all
    from adjusted_levels
),

numbers as (
    select entity_key, entity from entities
)

select
    entity_key, entity, kind,
    struct_pack(entity, assay, level, error, ions, support, softness, chance_missed) as own_part,
    struct_insert(own_part, shared_error := shared_error) as measurement
from all_levels
join numbers using (entity_key)
