-- One row per group of assays: the error model that the ions of the same protein teach.
-- $most_ions_for_errors = 500000: values of whole proteins; more would only take longer
-- $most_fitted_ions_for_errors = 30000: fewer do for one experiment, whose model has fewer numbers
with layouts as (
    select error_group, is_fitted, list(struct_pack(assay, mixture)) as layout from assays group by all
),

-- The sites of a protein truly differ, so each is a protein of its own here.
teachers as (
    select entity, members from entities where kind = if(is_modified, 'site', 'protein')
),

members as (
    select entity, unnest(members) as peptide from teachers
),

sampled as (
    select error_group, entity, count(*) as ions
    from assay_ions
    join members using (peptide)
    join assays using (assay)
    group by error_group, is_fitted, entity
    qualify sum(ions) over (partition by error_group order by hash(entity)) - ions
        < if(is_fitted, $most_fitted_ions_for_errors, $most_ions_for_errors)
),

listed as (
    select error_group, list(measurement) as ions
    from entity_ions
    semi join sampled using (error_group, entity)
    group by error_group
)

select error_group, is_fitted, learn_error_model(ions, layout, is_fitted) as errors
from listed
join layouts using (error_group)
