-- One row per pair of conditions and size of a study to come: the least change that it would find, from this study's
-- variances. Found means p < 0.005 with a chance of 80%, which gives q < 0.05 if a tenth of the proteins change.
-- It has rows only where there are biological replicates.
-- @public @needs-design
--   comparison: As in `results`.
--   replicates: Biological replicates of each condition, from 2 to 100.
--   injections: How often each is measured. Repeats average out the error of measuring, and not the samples' own.
--   log2_change: For the protein of median variance.
--   log2_change_for_most: For nine proteins in ten.
-- $planning_p = 0.005: about what a q of 0.05 takes when a tenth of the proteins change
-- $planning_power = 0.8: the custom
-- $most_planned_replicates = 100: few studies have more
-- $most_planned_injections = 3: more gain little (Zhang et al. 2010, figure 4)
-- $most_proteins_share = 0.9: of the proteins
with sizes as (
    select
        condition, count(distinct sample) as units, count(*) as assay_count,
        list(distinct subject) filter (subject is not null) as subjects
    from model_samples
    group by condition
),

compared as (
    select
        question, _steps.comparison_of(questions.condition, versus, null) as comparison,
        1 / own.units + 1 / other.units as variance_per_replicate,
        (own.assay_count + other.assay_count) / (own.units + other.units) as repeats,
        basis = 'paired' or list_has_any(own.subjects, other.subjects) is true as is_paired
    from questions
    join sizes as own using (condition)
    join sizes as other on other.condition = versus
    where contrast is null and 'sample' in (select term from model_terms where kind = 'random')
),

priors as (
    select
        max(prior_sd) filter (term = 'measurement') as error_factor,
        coalesce(max(prior_sd) filter (term = 'technical'), 0) as technical_sd,
        max(prior_degrees) filter (term = 'sample') as prior_degrees
    from model_terms
),

measuring as (
    select entity_key, avg(error ^ 2) as level_variance from assay_levels where kind = 'protein' group by entity_key
),

tests as (
    select entity_key, unnest(tests, max_depth := 2)
    from protein_fits
    join entities using (entity, kind)
    where not is_contaminant
),

-- The variance of one replicate as it was measured here, and the part of it that measuring again would lessen.
variances as (
    select
        question, repeats, error ^ 2 / variance_per_replicate as whole,
        least((level_variance * error_factor ^ 2 + technical_sd ^ 2) / repeats, whole) as of_measuring
    from tests
    join compared using (question)
    join measuring using (entity_key)
    cross join priors
    where isfinite(error)
),

spreads as (
    select
        question, injections,
        quantile_cont(sqrt(whole - of_measuring + of_measuring * repeats / injections), [0.5, $most_proteins_share])
            as sds
    from variances
    cross join generate_series(1, $most_planned_injections) as planned(injections)
    group by all
),

-- In standard deviations of a replicate.
reaches as (
    select
        replicates, is_paired, (replicates - 1) * if(is_paired, 1, 2) + prior_degrees as degrees,
        (t_quantile(1 - $planning_p / 2, degrees) + t_quantile($planning_power, degrees))
            * sqrt(2 / replicates) as reach
    from generate_series(2, $most_planned_replicates) as planned(replicates)
    cross join unnest([false, true]) as layouts(is_paired)
    cross join priors
)

select
    comparison, replicates::integer as replicates, injections::integer as injections,
    round(reach * sds[1], 3) as log2_change, round(reach * sds[2], 3) as log2_change_for_most
from spreads
join compared using (question)
join reaches using (is_paired)
order by question, injections, replicates
