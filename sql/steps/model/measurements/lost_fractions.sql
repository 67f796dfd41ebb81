-- One row per label-free experiment and fraction that it lacks, although most have it.
-- An experiment that lacks most fractions is taken to have been fractionated in another way.
with held as (
    select distinct experiment, fraction
    from design
    semi join experiments on experiments.run = design.run and label = 'none'
    where fraction is not null and not is_unused(condition)
),

usual as (
    select fraction from held
    group by fraction
    having 2 * count(*) >= (select count(distinct experiment) from held)
),

alike as (
    select experiment from held
    group by experiment
    having bool_and(fraction in (from usual)) and 2 * count(*) >= (select count(*) from usual)
)

select experiment, fraction from alike cross join usual
except
from held
