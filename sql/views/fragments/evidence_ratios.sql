-- One row per elution peak, source and channel other than light: the MS1 and fragment ratios that the default method
-- combines.
--   source: survey, for MS1 over all charges; or fragments, of one precursor charge.
--   status: measured, lower_bound or upper_bound.
--   signal_to_noise: The weaker channel's area over its standard error.
select
    run, source, peptide, channel, log2_ratio, ci_low, ci_high,
    ratio_status(ci_low, ci_high) as status,
    light_intensity, channel_intensity, signal_to_noise, dot_product, interference
from peak_ratios
where charge = 0  -- the row for all charges, or all fragments, together
