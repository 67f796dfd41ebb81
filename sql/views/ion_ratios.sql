-- One row per elution peak, charge and channel other than light.
--   status: measured, lower_bound or upper_bound.
select
    run, target_id, peptide, charge, channel, log2_ratio, ci_low, ci_high,
    ratio_status(ci_low, ci_high) as status,
    light_intensity, channel_intensity
from _steps.peak_ratios
where charge > 0
