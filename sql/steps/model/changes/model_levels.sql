-- One row per entity and assay of the design: the normalised level that the model is fitted to.
-- @inline
with normalized as not materialized (
    select normalized_levels.* replace (level - log2_offset as level), kind, protein, site_id, is_modified, sample
    from normalized_levels
    join entities using (entity)
    join design_assays using (assay)
    where kind != 'modified'
),

-- A protein's levels come from the experiment of the same samples that has it most precisely.
wholes as (
    select own.experiment, protein, sample, twin, avg(level) as level, sqrt(sum(error ^ 2)) / count(*) as error
    from normalized
    join twin_experiments as own on twin = normalized.experiment
    where kind = 'protein' and not is_modified and error is not null and protein in (select protein from sites)
    group by own.experiment, protein, sample, twin
),

weighed_wholes as (
    select *, sum(error ^ -2) over (partition by experiment, protein, twin) as precision from wholes
),

best_wholes as (
    from weighed_wholes qualify twin = arg_max(twin, (precision, twin)) over (partition by experiment, protein)
),

adjusted as (
    select own.* replace (
        over_protein.entity as entity,
        'adjusted' as kind,
        -- It stays at the site's own height, which its variance follows.
        own.level - whole.level + avg(whole.level) over (partition by site_id) as level,
        in_quadrature(own.error, whole.error) as error,
        in_quadrature(softness, whole.error) as softness
    )
    from normalized as own
    join best_wholes as whole using (experiment, protein, sample)
    join entities as over_protein using (site_id)
    where over_protein.kind = 'adjusted'
),

all_levels as (
    from normalized union all from adjusted
)

select
    entity, kind,
    struct_pack(entity, assay, level, error, ions, support, softness, chance_missed) as own_part,
    struct_insert(own_part, shared_error := shared_error) as measurement
from all_levels
