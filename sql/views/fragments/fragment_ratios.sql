-- One row per precursor of a DIA run, fragment that was seen, and channel other than light.
--   charge: The precursor's.
--   status: measured, lower_bound or upper_bound.
with ratios as (
    -- Fragments are fitted as charges are in MS1, so they stand in the columns of those.
    select
        run, target_id as precursor_id, charge as fragment_id, peptide, channel, log2_ratio, ci_low, ci_high,
        light_intensity, channel_intensity, signal_to_noise, dot_product, interference
    from peak_ratios
    where source = 'fragments'
),

light_precursors as (
    select run, precursor_id, charge from _steps.fragment_precursors where channel_index = 0
),

fragment_names as (
    select distinct run, precursor_id, fragment_id, fragment from _steps.fragment_windows
)

select
    run, peptide, charge, fragment, channel, log2_ratio, ci_low, ci_high,
    ratio_status(ci_low, ci_high) as status,
    light_intensity, channel_intensity, signal_to_noise, dot_product, interference
from ratios
join light_precursors using (run, precursor_id)
join fragment_names using (run, precursor_id, fragment_id)
