-- One row per site and assay of the design whose protein has a level in that sample: the site's level over that.
-- @needs-design
with normalized as not materialized (
    select normalized_levels.* replace (level - log2_offset as level), protein, site_id, is_modified, sample, assay
    from normalized_levels
    join entities using (entity_key, kind)
    join design_assays using (experiment, channel)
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
)

select
    over_protein.entity_key, over_protein.kind, assay,
    -- It stays at the site's own height, which its variance follows.
    own.level - whole.level + avg(whole.level) over (partition by site_id) as level,
    in_quadrature(own.error, whole.error) as error,
    in_quadrature(softness, whole.error) as softness,
    ions, support, chance_missed, shared_error
from normalized as own
join best_wholes as whole using (experiment, protein, sample)
join entities as over_protein using (site_id)
where own.kind = 'site' and over_protein.kind = 'adjusted'
