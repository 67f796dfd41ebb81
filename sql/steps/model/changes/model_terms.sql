-- One row per term of the linear model that each protein's log2 levels were fitted with.
-- @public @needs-design
--   term: mixture, condition, batch or a covariate; subject; sample, for biological replicates; technical, for repeated
--     measurements of a sample; or measurement, for each level's own error.
--   kind: fixed; slope, for a numeric covariate; or random. A random term is there if the design can tell it apart.
--   levels: How many values it takes.
--   prior_sd: The typical protein's standard deviation in log2; for measurement, a factor on the levels' own errors.
--   prior_degrees: The degrees of freedom that this prior is worth.
with cells as (
    select unnest([
        {'name': 'mixture', 'value': mixture::varchar}, {'name': 'condition', 'value': condition},
        {'name': 'batch', 'value': batch}
    ] || coalesce(covariate_values, []), max_depth := 2), condition
    from design_assays
),

fixed_terms as (
    select
        name as term, count(distinct value) as levels,
        name not in ('mixture', 'condition', 'batch')
            and count(value) = count(try_cast(replace(value, ',', '.') as double)) as is_numeric
    from cells
    group by name
    -- A number that the condition fixes, as a dose, is no term.
    having levels > 1 and not (
        is_numeric and count(distinct (condition, value)) filter (value is not null)
            = count(distinct condition) filter (value is not null)
    )
),

random_terms as (
    select unnest(priors, max_depth := 2) from model_priors where kind = 'protein'
),

sizes as (
    select count(distinct subject) as subjects, count(distinct sample) as samples, count(*) as assay_count
    from design_assays
)

select term, if(is_numeric, 'slope', 'fixed') as kind, levels, null as prior_sd, null as prior_degrees
from fixed_terms
union all
select
    term, 'random', case term when 'subject' then subjects when 'sample' then samples else assay_count end,
    typical_sd, degrees
from random_terms
cross join sizes
order by kind, term
