-- One row per source of values without errors: what the ions of the same protein teach about errors and detection.
-- $most_ions_for_errors = 500000: values of whole proteins; more would only take longer
with members as (
    -- The sites of a protein truly differ, so each is a protein of its own here.
    select entity, unnest(members) as peptide from entities where kind = if(is_modified, 'site', 'protein')
),

protein_ions as not materialized (
    from read_ions join members using (peptide)
),

sampled as (
    select source, entity, count(*) as ions
    from protein_ions
    group by source, entity
    qualify sum(ions) over (partition by source order by hash(entity)) - ions < $most_ions_for_errors
),

listed as (
    select source, list(struct_pack(entity, assay, ion, value, error, upper_limit := null)) as ions
    from protein_ions
    semi join sampled using (source, entity)
    group by source
),

layouts as (
    select source, list(struct_pack(assay, mixture)) as layout from assays group by source
)

select source, learn_ion_errors(ions, layout) as errors
from listed
join layouts using (source)
