-- One row per peptide or site and question: the result, or why there is none.
-- @needs-design
with fitted as (
    select entities.*, strays, tests
    from entities
    left join peptide_fits using (entity, kind)
    where kind in ('peptide', 'site', 'adjusted')
),

asked as (
    select *, 'sample' in (select term from model_terms) as has_replicates from questions
)

-- Names take longer to store than all the rest, so `named_peptide_tests` adds them.
select * exclude (kind, site_id, protein, peptide, condition, versus, basis, contrast, expression)
from _steps.change_tests(fitted, asked)
