-- One row per entity, assay and ion, as the UDFs take it. A protein's ions share the error of a class that moves.
-- @inline
with moving_members as (
    select error_group, mixture, peptide_key, spelling_key, entity_key, class
    from entity_members
    join class_shifts on class in classes
    group by all
),

moving_ions as (
    select distinct error_group, mixture, entity_key, ion, spelling_key, class
    from assay_ions
    join group_assays using (error_group, assay)
    join moving_members using (error_group, mixture, peptide_key)
),

-- An assay that lacks such an ion needs a row too, since the class may be why.
class_errors as (
    select
        error_group, entity_key, 'protein' as kind, false as is_modified, assay, ion, spelling_key,
        sum(class_error) as class_error
    from moving_ions
    join class_shifts using (error_group, mixture, class)
    group by all
),

own as (
    from assay_ions join entity_members using (peptide_key)
)

select
    error_group, entity_key, kind, is_modified,
    struct_pack(
        entity := entity_key, assay := assay, ion := ion, value, error := error_below, upper_limit, error_above,
        stratum, shared_error := coalesce(shared_error, 0) + coalesce(class_error, 0),
        -- A peptide's own level gains from each of its ions, so there they do not count as siblings.
        peptide := if(kind = 'peptide', ion, spelling_key)
    ) as measurement
from own
full join class_errors using (error_group, entity_key, kind, is_modified, assay, ion, spelling_key)
