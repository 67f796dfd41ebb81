-- One row per measured peak, charge (0 for all together) and channel: its area, and how far that may be off in log2.
-- @per-run
with amounts as (
    select run, target_id, unnest(amounts, recursive := true) from envelope_fits
)

select
    run, target_id, peptide, charge, channel, channel_index, intensity,
    low > 0 as is_detected,
    if(low > 0, log2(intensity / low), null) as down,
    log2(high / intensity) as up
from amounts
join elution_peaks using (run, target_id)
join channels using (run, channel_index)
where status = 'measured'
