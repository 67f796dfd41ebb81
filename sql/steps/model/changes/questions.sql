-- One row per pair of conditions, and per contrast that --contrast names.
-- @needs-design
with named as (
    select unnest(map_entries(setting('contrast')::json::map(varchar, varchar)), max_depth := 2)
),

listed as (
    select condition, versus, basis, pair_weights(condition, versus) as weights, basis is not null as is_estimable
    from contrasts
    union all by name
    select
        key as contrast, value as expression, contrast_weights(value, terms) as weights,
        can_estimate(weights, layout) as is_estimable
    from named
    cross join model_design
)

select row_number() over (order by contrast, condition, versus)::integer as question, * from listed
