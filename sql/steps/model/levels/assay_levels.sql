-- One row per entity and assay that says anything of it: its log2 level, or where no ion was seen, a soft upper limit.
-- @by-error_group @rounds-entity_members
--   error: Its standard error; NULL for a limit. Its 95% interval reaches 1.96 times error_below and error_above.
--   shared_error: Signed, as in `ion_measurements`.
--   softness: The standard deviation of a limit.
with sizes as (
    select (max(entity_key) - min(entity_key)) // (count(*) // $entities_per_batch + 1) + 1 as keys_per_batch
    from member_entities
),

batches as (
    select error_group, kind, is_modified, list(measurement) as ions
    from entity_ions
    group by error_group, kind, is_modified, entity_key // (from sizes)
),

layouts as (
    select
        error_group, is_fitted, bool_and(label = 'none') as is_label_free,
        list(struct_pack(assay, mixture) order by assay) as layout,
        list(struct_pack(experiment, channel, sought) order by assay) as names
    from group_assays
    left join enriched_experiments using (experiment)
    group by all
),

-- Where fits give their own errors, the floor is how a peptide truly differs from its protein: its own level has none.
-- The names are looked up in a list, since the planner takes a UDF's result for a few rows, and would join them so.
fitted as (
    select
        error_group, kind, is_modified, is_label_free, names,
        unnest(estimate_levels(ions, layout, errors, not (kind = 'peptide' and is_fitted)), max_depth := 2)
    from batches
    join layouts using (error_group)
    left join ion_errors using (error_group, is_fitted)
),

named as (
    select *, names[assay] as name from fitted
)

select entity as entity_key, * exclude (entity, assay, is_modified, names, name), name.experiment, name.channel
from named
where coalesce(is_modified = (name.sought = 'modified'), true)
