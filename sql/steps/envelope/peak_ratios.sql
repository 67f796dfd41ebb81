-- One row per measured peak, charge (0 for all together) and channel other than light, with calibrated intervals.
-- @per-run
select fitted_ratios.* replace (
    log2_ratio - factor * (log2_ratio - ci_low) as ci_low,
    log2_ratio + factor * (ci_high - log2_ratio) as ci_high
)
from fitted_ratios
join error_factors using (run, crowding)
