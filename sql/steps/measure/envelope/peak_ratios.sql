-- One row per measured peak, charge (0 for all together) and channel other than light, with calibrated intervals.
-- @per-run
-- $detection_limit_blur_log2 = 0.4: about how uncertain the detection limit itself is
with loosened as (
    select
        *,
        -- A bound has no width to scale, so it moves away from its open end by the blur of the detection limit.
        isinf(ci_low)::integer - isinf(ci_high)::integer as direction,
        log2_ratio + $detection_limit_blur_log2 * (factor - 1) * direction as loosened_ratio
    from fitted_ratios
    join error_factors using (run, source, crowding)
)

select
    run, source, target_id, peptide, charge, channel,
    loosened_ratio as log2_ratio,
    loosened_ratio - factor * (loosened.log2_ratio - ci_low) as ci_low,
    loosened_ratio + factor * (ci_high - loosened.log2_ratio) as ci_high,
    dot_product, interference, mass_error_ppm, delay, signal_to_noise, isotopes, crowding,
    light_intensity, channel_intensity, response_error
from loosened
