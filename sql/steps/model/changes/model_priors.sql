-- One row per kind of entity: the priors of their variances.
-- @needs-design
-- $most_entities_for_priors = 1500: more would only take longer
-- $fewest_entities_for_priors = 300: enough in a large study, where each entity shows its own variance well
-- $most_levels_for_priors = 60000: sets the number between those two
with sampled as (
    select entity_key
    from entities
    where kind = 'adjusted' or entity_key in (select entity_key from assay_levels)
    qualify row_number() over (partition by kind order by hash(entity)) <= least(
        $most_entities_for_priors,
        greatest($fewest_entities_for_priors, $most_levels_for_priors / (select count(*) from design_assays))
    )
),

listed as (
    select kind, list(own_part) as levels from model_levels semi join sampled using (entity_key) group by all
)

select kind, learn_priors(levels, layout) as priors
from listed
cross join model_design
