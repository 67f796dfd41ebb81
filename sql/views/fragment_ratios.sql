-- One row per precursor of a DIA run, fragment that was seen, and channel other than light.
--   charge: The precursor's.
--   status: measured, lower_bound or upper_bound.
select
    ratios.run, peptide, precursors.charge, fragment, channel, log2_ratio, ci_low, ci_high, ratio_status(ci_low, ci_high) as status,
    light_intensity, channel_intensity, signal_to_noise, dot_product, interference
from _steps.peak_ratios as ratios
join _steps.fragment_precursors as precursors on precursors.run = ratios.run and precursor_id = ratios.target_id and channel_index = 0
join (select distinct run, precursor_id, fragment_id, fragment from _steps.fragment_windows) as named
    on named.run = ratios.run and named.precursor_id = ratios.target_id and fragment_id = ratios.charge
where source = 'fragments'
