-- One row per entity, assay and ion, as the UDFs take it. A protein's ions share the error of a class that moves.
-- @inline
with members as (
    select entity, kind, unnest(members) as peptide from entities where kind != 'adjusted'
),

own as not materialized (
    from assay_ions join members using (peptide) join assays using (assay)
),

moving_ions as (
    select distinct entity, kind, error_group, mixture, ion, as_leucine(peptide) as spelling, class
    from own
    join peptide_classes using (peptide)
    semi join class_shifts using (mixture, class)
    where kind = 'protein'
),

-- An assay that lacks such an ion needs a row too, since the class may be why.
class_errors as (
    select entity, kind, error_group, assay, ion, spelling, sum(class_error) as class_error
    from moving_ions
    join class_shifts using (mixture, class)
    group by all
)

select
    entity, kind, error_group,
    struct_pack(
        entity := entity, assay := assay, ion := ion, value, error := error_below, upper_limit, error_above, stratum,
        shared_error := coalesce(shared_error, 0) + coalesce(class_error, 0),
        -- A peptide's own level gains from each of its ions, so there they do not count as siblings.
        peptide := if(kind = 'peptide', ion, (hash(coalesce(spelling, as_leucine(peptide))) >> 1)::bigint)
    ) as measurement
from own
full join class_errors using (entity, kind, error_group, assay, ion)
