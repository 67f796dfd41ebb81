-- One row per precursor of a DIA run, fragment (0 for all together) and channel, in the form of `peak_amounts`.
-- @per-run @slices-precursor_blocks @needs-windows
-- $fragment_fwhm_per_sd = 2.355: of a Gaussian elution peak
-- $second_difference_variance = 6: of independent unit noise, 1 + 4 + 1; scatter is measured by such differences
-- $least_spray_scatter = 0.05: relative SD from scan to scan that is allowed for however steady the spray looks
-- $spray_averaging_widths = 2: the spray's scatter averages out over the scans of this many peak widths
with fitted_windows as (
    select run, precursor_id, unnest(windows, recursive := true) from fragment_fits
),

fitted_amounts as (
    select run, precursor_id, unnest(amounts, recursive := true) from fragment_fits
),

-- The fit was given fragments in the place of charges.
isotope_fits as (
    select * rename (charge as fragment_id) from fitted_windows
),

amounts as (
    select * rename (charge as fragment_id) from fitted_amounts
),

quality as (
    select
        run, precursor_id, channel_index,
        coalesce(fragment_id, 0) as fragment_id,
        sum(observed * predicted::double) / nullif(sqrt(sum(observed ^ 2) * sum(predicted ^ 2)), 0) as dot_product,
        1 - sum(predicted * clean) / sum(predicted) as interference
    from isotope_fits
    join fragment_windows using (run, precursor_id, fragment_id, isotope)
    group by run, precursor_id, channel_index, rollup (fragment_id)
),

-- Of the scatter from scan to scan, a part is only the bend of the elution peak. The rest is the spray's.
spray_by_window as (
    select
        run, precursor_id, window_id,
        ($fragment_fwhm_per_sd * window_cycle_time / spans.peak_width) ^ 4 / $second_difference_variance
            as bend_variance,
        scatter ^ 2 - bend_variance as spray_variance,
        $spray_averaging_widths * spans.peak_width / cycle_time as scans_in_peak
    from fragment_spans as spans
    join xic_windows using (run, window_id)
    join fragment_calibrations using (run)
),

-- An unsteady spray cancels from a ratio only if the channels are in the same isolation window.
spray_margins as (
    select
        run, precursor_id,
        greatest(min(spray_variance), $least_spray_scatter ^ 2) / min(scans_in_peak) as variance_of_mean,
        $z_95 / ln(2) * sqrt(variance_of_mean) as spray_margin
    from spray_by_window
    group by run, precursor_id
    having count(distinct window_id) > 1
),

precursors as (
    select run, precursor_id, peptide_id from fragment_precursors where channel_index = 0
)

select
    run,
    precursor_id as target_id,
    peptide,
    fragment_id as charge,
    channel, channel_index,
    intensity::double as intensity,
    low > 0 as is_detected,
    if(is_detected, in_quadrature(log2(intensity / low), coalesce(spray_margin, 0)), null) as down,
    if(is_detected, in_quadrature(log2(high / intensity), coalesce(spray_margin, 0)), 0) as up,
    if(is_detected, dot_product, null)::float as dot_product,
    if(is_detected, interference, null)::float as interference
from amounts
join precursors using (run, precursor_id)
join identified_peptides using (run, peptide_id)
join channels using (run, channel_index)
left join spray_margins using (run, precursor_id)
left join quality using (run, precursor_id, fragment_id, channel_index)
