-- One row per entity that the design has seen: its model's answers.
-- @inline
with batches as (
    select kind, list(measurement) as levels
    from model_levels
    group by kind, entity // $entities_per_batch
),

asked as (
    select list(struct_pack(question, weights) order by question) as questions from questions where is_estimable
),

disagreeing as (
    select list(peptide_disagreements) as disagreements from peptide_disagreements
)

select kind, unnest(
    estimate_changes(levels, layout, priors, questions, disagreements, kind = 'protein', setting('min_change')::double),
    max_depth := 2
)
from batches
join model_priors using (kind)
cross join model_design
cross join asked
cross join disagreeing
where questions is not null
