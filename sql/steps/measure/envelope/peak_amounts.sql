-- One row per measured peak, charge (0 for all together) and channel: its area, how far that may be off in log2, and
-- how well its isotopes behave.
-- @per-run
-- $least_window_weight = 1e-9: keeps a mean defined when every window has interference
-- $least_clean_window_share = 0.5: an isotope counts as seen if most of its signal is free of interference
with amounts_as_fitted as (
    select run, target_id, unnest(amounts, recursive := true) from envelope_fits
),

doubted_partners as (
    select run, target_id, channel_index, true as is_doubted
    from unidentified_partners
    join partner_evidence using (run)
    where evidence > 0 and evidence < least_signal_to_noise
),

-- A signal that decoys give as readily still limits the channel from above.
fitted_amounts as (
    select
        run, target_id, charge, channel_index, high,
        if(is_doubted, high, intensity) as intensity,
        if(is_doubted, 0, low) as low
    from amounts_as_fitted
    left join doubted_partners using (run, target_id, channel_index)
),

fitted_windows as (
    select run, target_id, unnest(windows, recursive := true) from envelope_fits
),

target_peptides as (
    select run, target_id, peptide_id from targets
),

-- `clean` is the share of a window that is free of interference.
isotope_quality as (
    select
        run, target_id, channel_index,
        coalesce(charge, 0) as charge,
        sum(observed * predicted::double) / nullif(sqrt(sum(observed ^ 2) * sum(predicted ^ 2)), 0) as dot_product,
        1 - sum(predicted * clean) / sum(predicted) as interference,
        weighted_avg(error_ppm, predicted * clean + $least_window_weight) as mass_error_ppm,
        weighted_avg(delay, predicted * clean + $least_window_weight) as delay,
        count(*) filter (observed > 0 and clean > $least_clean_window_share) as isotopes
    from fitted_windows
    join target_peptides using (run, target_id)
    join peptide_isotopes using (run, peptide_id, isotope)
    group by run, target_id, channel_index, rollup (charge)
)

select
    run, target_id, peptide, charge, channel, channel_index,
    intensity::double as intensity,
    low > 0 as is_detected,
    if(is_detected, round(log2(intensity / low), 5), null) as down,
    round(log2(high / intensity), 5) as up,
    if(is_detected, round(dot_product, 4), null)::float as dot_product,
    if(is_detected, round(interference, 3), null)::float as interference,
    if(is_detected, round(mass_error_ppm, 2), null)::float as mass_error_ppm,
    if(is_detected, round(delay, 2), null)::float as delay,
    if(is_detected, isotopes, null)::smallint as isotopes
from fitted_amounts
join elution_peaks using (run, target_id)
join channels using (run, channel_index)
left join isotope_quality using (run, target_id, charge, channel_index)
where status = 'measured'
