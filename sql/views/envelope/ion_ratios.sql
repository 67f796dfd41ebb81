-- One row per elution peak, charge and channel other than light. Each quality measure is that of the worse channel.
--   status: measured, lower_bound or upper_bound.
--   dot_product: Normalised dot product of the isotope areas with the fitted envelope.
--   interference: The share of the envelope that lies in isotope windows with interference.
--   mass_error_ppm: The size of the mean mass error of the clean isotopes, after recalibration.
--   delay: Seconds between their elution and the peptide's profile.
--   isotopes: Clean isotope peaks.
select
    run, target_id, peptide, charge, channel, log2_ratio, ci_low, ci_high,
    ratio_status(ci_low, ci_high) as status,
    light_intensity, channel_intensity, dot_product, interference, crowding, mass_error_ppm, delay, isotopes, mobility
from peak_ratios
left join _steps.precursor_mobilities using (run, target_id, charge)
where charge > 0 and source = 'survey'  -- single charges in MS1; 0 stands for all together
order by run, target_id, charge, channel  -- without one, DuckDB 2.0.1 loses a LIMIT on this view
