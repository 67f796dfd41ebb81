-- One row per kind of entity, protein or peptide: the priors of their variances.
with sampled as (
    select entity
    from entities
    semi join assay_levels using (entity)
    qualify row_number() over (partition by peptide is null order by hash(entity)) <= $most_entities_for_priors
),

listed as (
    select is_protein, list(measurement) as levels from model_levels semi join sampled using (entity) group by all
)

select is_protein, learn_priors(levels, layout) as priors
from listed
cross join model_design
