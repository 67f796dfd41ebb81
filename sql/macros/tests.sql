-- One row per entity and question: the result, or why there is none. It takes the names of two common table
-- expressions: `entities` with their `model_fits`, and `questions` with has_replicates.
create or replace macro _steps.change_tests(fitted, asked) as table
with tests as (
    select entity, kind, strays, unnest(tests, max_depth := 2) from query_table(fitted)
),

adjusted as (
    select
        *,
        isfinite(ci_high - ci_low) and ci_high - ci_low > $widest_useful_interval and 0 between ci_low and ci_high
            and question in (select question from query_table(asked) where contrast is null) as is_vague
    from _steps.benjamini_hochberg(tests, (question, kind))
),

answers as materialized (
    select
        entity, kind, question, strays, replicates, versus_replicates, absent_conditions, is_vague,
        case when is_vague is not true then columns(['change', 'ci_low', 'ci_high', 'error', 'p_value', 'q_value']) end
            as '\0'
    from adjusted
),

-- The workflow paper's null distribution: how far single replicates stray, scaled to the size of a change.
sizes as (
    select
        question, kind, list(entity) as numbers,
        list(case when error is null and 0 between ci_low and ci_high then 0 else abs(change) end) as sizes,
        flatten(list(list_transform(strays, lambda stray: stray * error)) filter (error is not null)) as stray_sizes
    from answers
    where change is not null
    group by question, kind
),

ranked as (
    select
        question, unnest(numbers) as entity, unnest(count_at_least(sizes, stray_sizes)) as larger_strays,
        len(stray_sizes) as all_strays
    from sizes
)

select
    entity, question, kind, site_id, protein, peptide, condition, versus, change as log2_change, ci_low, ci_high,
    p_value, q_value, (1 + larger_strays) / (1 + nullif(all_strays, 0)) as empirical_p,
    case when has_replicates then 'replicates' else 'measurement' end as p_basis,
    case
        when kind = 'protein' and is_modified and isfinite(ci_high - ci_low) then 'only_modified_peptides'
        when change is not null then ratio_status(ci_low, ci_high)
        when is_vague then 'too_uncertain'
        when not is_estimable then 'not_comparable'
        when members is null then 'only_shared_peptides'
        when coalesce(absent_conditions, 2) > 1 then 'not_seen'
        when absent_conditions = 0 and basis = 'reference' then 'absent_from_standard'
        else 'too_few_values'
    end as status,
    coalesce(replicates, 0) as replicates, coalesce(versus_replicates, 0) as versus_replicates,
    basis, contrast, expression
from query_table(fitted)
cross join query_table(asked)
left join answers using (entity, kind, question)
left join ranked using (entity, question)
order by question, protein, peptide
