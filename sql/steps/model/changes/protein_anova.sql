-- One row per protein group: whether any conditions differ. A lone reference sample is not counted as a condition.
-- @public @needs-design
--   f_value: The moderated F statistic of the conditions in which it was seen.
--   conditions: How many of those could be compared.
--   p_value: From that test. If other conditions lack the protein, the least of it and of their bounds' p-values, times
--     their number. --min-change does not apply.
--   q_value: The Benjamini-Hochberg false discovery rate.
--   status: tested, only_shared_peptides, not_seen or too_few_values.
with f_tests as (
    select protein, members, f_value, conditions, p_value, tests is not null as is_seen
    from entities
    left join protein_fits using (entity, kind)
    where kind = 'protein' and exists (from questions)
)

select
    protein, f_value, conditions, p_value, q_value,
    case
        when q_value is not null then 'tested'
        when members is null then 'only_shared_peptides'
        when not is_seen then 'not_seen'
        else 'too_few_values'
    end as status,
    gene
from _steps.benjamini_hochberg(f_tests, null)
left join protein_genes using (protein)
order by protein
