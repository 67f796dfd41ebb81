-- One row per protein of at least two peptides and point of the grid: ProRata's profile likelihood.
-- @public @when-prorata
--   log2_ratio: The supposed true ratio, from -7 to 7 in steps of 0.1.
--   log_likelihood: Summed over its ions. Curves of replicates add.
with ions as (
    select experiment, protein, channel, log2_ratio, sd, reach
    from prorata_ions
    where not is_shared and protein is not null
    qualify count(distinct peptide) over (partition by experiment, protein, channel) >= $prorata_least_peptides
),

grid as (
    select step / $prorata_steps_per_log2 as true_ratio
    from range(-$prorata_steps_each_side, $prorata_steps_each_side + 1) as steps(step)
),

-- An ion's ratio scatters normally about the true one, cut off at its reach; or it is an outlier and falls anywhere.
probabilities as (
    select
        experiment, protein, channel, true_ratio,
        sign(true_ratio) * least(abs(true_ratio), reach) as expected_ratio,
        (log2_ratio - expected_ratio) / sd as z,
        normal_cdf(z + $prorata_half_step / sd) - normal_cdf(z - $prorata_half_step / sd) as normal_probability,
        $prorata_outlier_share / (2 * $prorata_steps_each_side + 1) as outlier_probability
    from ions
    cross join grid
)

select
    experiment, protein, channel,
    true_ratio as log2_ratio,
    sum(ln((1 - $prorata_outlier_share) * normal_probability + outlier_probability)) as log_likelihood
from probabilities
group by experiment, protein, channel, true_ratio
order by experiment, protein, channel, true_ratio
