-- One row per protein group and pair of conditions that ProRata can compare. It knows no scatter between replicates,
-- so its interval speaks of these samples alone.
-- @public @when-prorata
--   condition: The condition whose change it is.
--   log2_change: The maximum of the curve; the nearest to zero on a tie.
--   ci_low: A step below the points within 1.96 of that maximum.
--   ci_high: A step above them.
--   basis: direct, if the two were mixed: the curves of those experiments are added. Else reference: the curves
--     against a condition that both were mixed with are convolved, and those of several such conditions added.
--   log_likelihoods: The curve, 0 at its maximum, in steps of 0.1 with a change of 0 in the middle.
with designed as (
    select distinct experiment, channel, condition, condition_order
    from design
    where not is_unused(condition)
),

-- Each curve both ways round, which also takes care of label swaps.
oriented as (
    select
        protein, log_likelihood,
        unnest([(own.condition, light.condition, step), (light.condition, own.condition, -step)]
            ::struct(condition varchar, versus varchar, step bigint)[]) as point
    from prorata_curves
    join designed as own using (experiment, channel)
    join designed as light on light.experiment = own.experiment and light.channel = 'light'
    where is_offset and own.condition != light.condition
),

added as (
    select protein, point.condition, point.versus, point.step, sum(log_likelihood) as log_likelihood
    from oriented
    group by all
),

direct as materialized (
    select protein, condition, versus, list(log_likelihood order by step) as curve from added group by all
),

conditions as (
    select distinct condition, condition_order from designed
),

condition_pairs as (
    select later.condition, earlier.condition as versus
    from conditions as later
    join conditions as earlier on earlier.condition_order < later.condition_order
),

with_references as (
    select own.protein, pair.condition, pair.versus, own.curve as own_curve, other.curve as other_curve
    from condition_pairs as pair
    join direct as own on own.condition = pair.condition
    join direct as other on other.condition = pair.versus and other.versus = own.versus and other.protein = own.protein
),

curves as materialized (
    select protein, condition, versus, 'direct' as basis, curve
    from direct
    semi join condition_pairs using (condition, versus)
    union all
    select protein, condition, versus, 'reference', convolve_likelihoods(own_curve, other_curve)
    from with_references
    anti join direct using (protein, condition, versus)
),

summed as (
    select
        protein, condition, versus, basis,
        list_reduce(list(curve), lambda total, next: [value + next[i] for value, i in total]) as curve
    from curves
    group by all
),

with_maxima as (
    select *, list_max(curve) as maximum from summed
),

points as (
    select
        *,
        list_filter(
            [
                {'change': (i - (len(curve) + 1) // 2) / $prorata_steps_per_log2, 'below_maximum': maximum - value}
                for value, i in curve
            ],
            lambda point: point.below_maximum <= $prorata_interval_drop
        ) as likely
    from with_maxima
)

select
    protein, condition, versus,
    list_min([(abs(point.change), point.change) for point in likely if point.below_maximum < $prorata_tie_drop])[2]
        as log2_change,
    likely[1].change - $prorata_grid_step as ci_low,
    likely[-1].change + $prorata_grid_step as ci_high,
    basis,
    [round(value - maximum, 4)::float for value in curve] as log_likelihoods,
    gene
from points
left join protein_genes using (protein)
order by condition, versus, protein
