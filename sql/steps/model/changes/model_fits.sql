-- One row per entity that the design has seen: its model's answers.
-- @needs-design @rounds-model_levels
with batches as (
    select kind, list(measurement) as levels
    from model_levels
    group by kind, entity // $entities_per_batch
),

asked as (
    select list(struct_pack(question, weights) order by question) as questions from questions where is_estimable
),

distortion as (
    select max(slope_spread) as slope_spread from measurement_errors
)

select unnest(
    fit_changes(levels, layout, priors, questions, slope_spread, setting('min_change')::double), max_depth := 2
)
from batches
join model_priors using (kind)
cross join model_design
cross join asked
cross join distortion
where questions is not null
