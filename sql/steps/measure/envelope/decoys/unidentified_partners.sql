-- One row per peak, real or decoy, and channel that no PSM stands for: the evidence that it is there.
-- @per-run @inline
--   evidence: The signal-to-noise ratio of its area; 0 if it was not seen.
with fitted_amounts as (
    select run, target_id, unnest(amounts, recursive := true) from envelope_fits
),

identified_channels as (
    select run, target_id, false as is_decoy, [ion.channel_index for ion in psm_ions] as identified
    from targets
    join elution_peaks using (run, target_id)
    where status = 'measured'
    union all
    select run, decoy_id, true, [kept_channel] from decoy_targets
)

select
    run, target_id, channel_index, is_decoy,
    if(low > 0, $z_95 / greatest(ln(intensity / low), $least_log2_amount_error), 0) as evidence
from fitted_amounts
join identified_channels using (run, target_id)
where charge = 0 and not list_contains(identified, channel_index)
