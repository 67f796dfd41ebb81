-- One row per protein of at least two peptides and point of the grid, twice: as measured, and after normalisation.
-- @inline @when-prorata
--   log2_ratio: The supposed true ratio.
-- $prorata_least_peptides = 2: the ProRata program quantifies no protein from fewer
-- $prorata_steps_each_side = 70: the ProRata program's grid of log2 ratios runs from -7 to 7
-- $prorata_half_step = 0.05: the ProRata program: a ratio's probability is that of the step centred on it
-- $prorata_outlier_share = 0.15: the ProRata program: the chance that a ratio falls anywhere on the grid
with ions as (
    select
        experiment, protein, channel, log2_ratio, sd, reach,
        if(is_normalized() and not is_on_list(), prorata_ions.log2_offset, normalization.log2_offset) as log2_offset
    from prorata_ions
    join normalization using (experiment, channel)
    where not is_shared and protein is not null
    qualify count(distinct peptide) over (partition by experiment, protein, channel) >= $prorata_least_peptides
),

grid as (
    select step, step / $prorata_steps_per_log2 as grid_ratio, unnest([false, true]) as is_offset
    from range(-$prorata_steps_each_side, $prorata_steps_each_side + 1) as steps(step)
),

-- An ion's ratio scatters normally about the true one, cut off at its reach; or it is an outlier and falls anywhere.
probabilities as (
    select
        experiment, protein, channel, step, grid_ratio, is_offset,
        grid_ratio + if(is_offset, log2_offset, 0) as true_ratio,
        sign(true_ratio) * least(abs(true_ratio), reach) as expected_ratio,
        (log2_ratio - expected_ratio) / sd as z,
        normal_cdf(z + $prorata_half_step / sd) - normal_cdf(z - $prorata_half_step / sd) as normal_probability,
        $prorata_outlier_share / (2 * $prorata_steps_each_side + 1) as outlier_probability
    from ions
    cross join grid
    where not is_offset or experiment in (select experiment from design)
)

select
    experiment, protein, channel, is_offset, step,
    grid_ratio as log2_ratio,
    sum(ln((1 - $prorata_outlier_share) * normal_probability + outlier_probability)) as log_likelihood
from probabilities
group by experiment, protein, channel, is_offset, step, grid_ratio
