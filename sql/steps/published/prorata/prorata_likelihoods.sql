-- One row per protein of at least two peptides and point of the grid: ProRata's profile likelihood.
-- @public @when-prorata
--   log2_ratio: The supposed true ratio, from -7 to 7 in steps of 0.1.
--   log_likelihood: Summed over its ions.
select experiment, protein, channel, log2_ratio, log_likelihood
from prorata_curves
where not is_offset
order by experiment, protein, channel, log2_ratio
