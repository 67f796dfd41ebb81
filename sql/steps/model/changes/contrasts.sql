-- One row per pair of conditions that is compared, with the most direct way in which the design does. The model uses
-- all ways. Of more than 12 conditions, these are each against the first, and the pairs that --compare asks for.
-- @public @needs-design
--   condition: The later one in the design.
--   versus: The earlier one.
--   basis: paired, when mixed once each in an experiment; multiplexed, when several times; reference, through other
--     conditions that they were mixed with; label-free; or NULL when the design cannot compare them.
--   through: The reference condition, if one is enough.
with placed as (
    select experiment, condition, count(*) as samples from design_assays group by all
),

conditions as (
    select condition, condition_order, bool_or(label = 'none') as is_label_free from design_assays group by all
),

asked as (
    select
        coalesce(setting('compare'), '[]')::json::varchar[] as named,
        count(*) <= $most_conditions_for_all_pairs or 'all' in named as has_all,
        min(condition_order) as baseline
    from conditions
),

asked_pairs as materialized (
    select a.condition, b.condition as versus, a.is_label_free and b.is_label_free as is_label_free
    from conditions as a
    join conditions as b on b.condition_order < a.condition_order
    cross join asked
    where has_all or b.condition_order = baseline
        or list_has_any(named, [a.condition || ':' || b.condition, b.condition || ':' || a.condition])
),

condition_pairs as (
    select asked_pairs.*, can_estimate(pair_weights(condition, versus), layout) as is_estimable
    from asked_pairs
    cross join model_design
),

mixed as (
    select a.condition, b.condition as versus, max(a.samples * b.samples) as samples, count(*) as experiments
    from placed as a
    join placed as b using (experiment)
    where a.condition != b.condition
    group by all
),

bridges as (
    select a.condition, b.condition as versus, arg_max(a.versus, (a.experiments + b.experiments, a.versus)) as through
    from mixed as a
    join mixed as b using (versus)
    group by a.condition, b.condition
)

select
    condition, versus,
    case
        when not is_estimable then null
        when samples = 1 then 'paired'
        when samples > 1 then 'multiplexed'
        when is_label_free and through is null then 'label-free'
        else 'reference'
    end as basis,
    if(basis = 'reference', through, null) as through
from condition_pairs
left join mixed using (condition, versus)
left join bridges using (condition, versus)
order by all
