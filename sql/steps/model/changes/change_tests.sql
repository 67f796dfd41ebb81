-- One row per entity and question: the result, or why there is none.
-- @needs-design
with tests as (
    select entity, kind, strays, unnest(tests, max_depth := 2) from model_fits join entities using (entity)
),

adjusted as (
    select
        * exclude (kind),
        isfinite(ci_high - ci_low) and ci_high - ci_low > $widest_useful_interval and 0 between ci_low and ci_high
            and question in (select question from questions where contrast is null) as is_vague
    from _steps.benjamini_hochberg(tests, (question, kind))
),

answers as materialized (
    select
        entity, question, strays, replicates, versus_replicates, absent_conditions, is_vague,
        if(is_vague, null, columns(['change', 'ci_low', 'ci_high', 'error', 'p_value', 'q_value'])) as '\0'
    from adjusted
),

-- The workflow paper's null distribution: how far single replicates stray, scaled to the size of a change.
sizes as (
    select
        entity, question, if(error is null and 0 between ci_low and ci_high, 0, abs(change)) as size, false as is_stray
    from answers
    where change is not null
    union all
    select entity, question, unnest(strays) * error, true from answers where error is not null
),

ranked as (
    select
        entity, question,
        (1 + count_if(is_stray) over (family order by size desc))
            / (1 + nullif(count_if(is_stray) over family, 0)) as empirical_p
    from sizes
    join entities using (entity)
    window family as (partition by question, kind)
    qualify not is_stray
)

select
    kind, site_id, protein, peptide, condition, versus, change as log2_change, ci_low, ci_high,
    p_value, q_value, empirical_p,
    if('sample' in (select term from model_terms), 'replicates', 'measurement') as p_basis,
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
from entities
cross join questions
left join answers using (entity, question)
left join ranked using (entity, question)
where kind != 'modified'
order by question, protein, peptide
