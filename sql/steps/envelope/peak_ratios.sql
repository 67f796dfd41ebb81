-- One row per measured peak, charge (0 for all together) and channel other than light, with calibrated intervals.
-- @per-run
with loosened as (
    -- A bound has no width to scale, so it gives way by the blur of the detection limit, about 0.4 in log2.
    select *, log2_ratio + 0.4 * (factor - 1) * (isinf(ci_low)::integer - isinf(ci_high)::integer) as ratio
    from fitted_ratios
    join error_factors using (run, source, crowding)
)

select * exclude (ratio, factor, charge_factor, peptide_factor) replace (
    ratio as log2_ratio,
    ratio - factor * (log2_ratio - ci_low) as ci_low,
    ratio + factor * (ci_high - log2_ratio) as ci_high
)
from loosened
