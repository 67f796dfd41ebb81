-- One row per entity and assay that says anything of it: its log2 level, or where no ion was seen, a soft upper limit.
-- Without a design only label-free levels are of use.
-- @rounds-entities
with members as (
    select entity, unnest(members) as peptide from entities
    where kind = 'protein' or (kind != 'adjusted' and exists (from design))
),

batches as (
    select source, list(struct_pack(entity, assay, ion, value, error, upper_limit)) as ions
    from ion_values
    join members using (peptide)
    where source = 'label-free' or exists (from design)
    group by source, entity // $entities_per_batch
),

layouts as (
    select source, list(struct_pack(assay, mixture)) as layout from assays group by source
),

fitted as (
    select unnest(fit_levels(ions, layout, errors), max_depth := 2)
    from batches
    join layouts on layouts.source is not distinct from batches.source
    left join ion_errors on ion_errors.source = batches.source
)

select fitted.*, experiment, channel, label = 'none' as is_label_free
from fitted
join assays using (assay)
join entities using (entity)
left join enriched_experiments using (experiment)
where coalesce(is_modified = (sought = 'modified'), true)
