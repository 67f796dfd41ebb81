-- One row per group of `error_groups`: the error model that the ions of the same protein teach.
-- @by-error_group
-- $most_ions_for_errors = 500000: values of whole proteins; more would only take longer
-- $most_fitted_ions_for_errors = 30000: fewer do for one experiment, whose model has fewer numbers
-- $most_ions_an_assay_for_errors = 1000: in a study that has several groups for its label
with layouts as (
    select
        error_group, is_fitted, list(struct_pack(assay, mixture)) as layout,
        case
            when is_fitted then $most_fitted_ions_for_errors
            when is_split then least($most_ions_an_assay_for_errors * count(*), $most_ions_for_errors)
            else $most_ions_for_errors
        end as most_ions
    from group_assays
    group by error_group, is_fitted, is_split
),

-- The sites of a protein truly differ, so each is a protein of its own here.
counted as (
    select error_group, entity_key, count(*) as ions
    from assay_ions
    join entity_members using (peptide_key)
    where kind = if(is_modified, 'site', 'protein')
    group by all
),

sampled as (
    select error_group, entity_key
    from counted
    join layouts using (error_group)
    qualify sum(ions) over (partition by error_group order by entity_key) - ions < most_ions
),

listed as (
    select error_group, list(measurement) as ions
    from entity_ions
    semi join sampled using (error_group, entity_key)
    where kind != 'peptide'
    group by error_group
)

select error_group, is_fitted, learn_error_model(ions, layout, is_fitted) as errors
from listed
join layouts using (error_group)
