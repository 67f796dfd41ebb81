-- One row per entity and assay that says anything of it: its log2 level, or where no ion was seen, a soft upper limit.
-- @by-error_group @rounds-entity_members
--   error: Its standard error; NULL for a limit. Its 95% interval reaches 1.96 times error_below and error_above.
--   shared_error: Signed, as in `ion_measurements`.
--   softness: The standard deviation of a limit.
with batches as (
    select error_group, kind = 'peptide' as is_peptide, list(measurement) as ions
    from entity_ions
    group by error_group, is_peptide, entity // $entities_per_batch
),

layouts as (
    select error_group, is_fitted, list(struct_pack(assay, mixture)) as layout from group_assays group by all
),

-- Where fits give their own errors, the floor is how a peptide truly differs from its protein: its own level has none.
fitted as (
    select error_group, unnest(estimate_levels(ions, layout, errors, not (is_peptide and is_fitted)), max_depth := 2)
    from batches
    join layouts using (error_group)
    left join ion_errors using (error_group, is_fitted)
)

select entity_key, kind, fitted.* exclude (entity, assay), experiment, channel, label = 'none' as is_label_free
from fitted
join group_assays using (error_group, assay)
join member_entities using (entity)
left join enriched_experiments using (experiment)
where coalesce(is_modified = (sought = 'modified'), true)
