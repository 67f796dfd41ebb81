-- One row per protein group and question: the result, or why there is none.
-- @needs-design
with fitted as (
    select entities.*, strays, tests
    from entities
    left join protein_fits using (entity, kind)
    where kind = 'protein'
),

asked as (
    select *, 'sample' in (select term from model_terms) as has_replicates from questions
)

select * exclude (entity, question) from _steps.change_tests(fitted, asked)
