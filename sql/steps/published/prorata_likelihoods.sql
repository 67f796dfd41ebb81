-- One row per protein of at least two peptides and point of the grid: ProRata's profile likelihood.
-- @public @when-prorata
--   log2_ratio: The supposed true ratio, from -7 to 7 in steps of 0.1.
--   log_likelihood: Summed over its ions. Curves of replicates add.
with cells as (
    select *, step / 10 as truth, (log2_ratio - sign(step) * least(abs(step / 10), reach)) / sd as z
    from (from prorata_ions where not is_shared and protein is not null qualify count(distinct peptide) over (partition by experiment, protein, channel) >= 2)
    cross join range(-70, 71) as grid(step)
)

select
    experiment, protein, channel, truth as log2_ratio,
    sum(ln(0.85 * (normal_cdf(z + 0.05 / sd) - normal_cdf(z - 0.05 / sd)) + 0.15 / 141)) as log_likelihood
from cells
group by experiment, protein, channel, truth
order by experiment, protein, channel, truth
