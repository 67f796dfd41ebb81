-- One row per measured peak, charge (0 for all together) and channel: its area, how far that may be off in log2, and
-- how well its isotopes behave.
-- @per-run
with amounts as (
    select run, target_id, unnest(amounts, recursive := true) from envelope_fits
),

quality as (
    select
        run, target_id, coalesce(charge, 0) as charge, channel_index,
        sum(observed * predicted::double) / nullif(sqrt(sum(observed ^ 2) * sum(predicted ^ 2)), 0) as dot_product,
        1 - sum(predicted * clean) / sum(predicted) as interference,
        weighted_avg(error_ppm, predicted * clean + 1e-9) as mass_error_ppm,
        weighted_avg(delay, predicted * clean + 1e-9) as delay,
        count(*) filter (observed > 0 and clean > 0.5) as isotopes
    from (select run, target_id, unnest(windows, recursive := true) from envelope_fits)
    join (select run, target_id, peptide_id from targets) using (run, target_id)
    join (select run, peptide_id, isotope, channel_index from peptide_isotopes) using (run, peptide_id, isotope)
    group by run, target_id, channel_index, rollup (charge)
)

select
    run, target_id, peptide, charge, channel, channel_index, intensity::double as intensity,
    low > 0 as is_detected,
    if(low > 0, round(log2(intensity / low), 5), null) as down,
    round(log2(high / intensity), 5) as up,
    if(low > 0, round(dot_product, 4), null)::float as dot_product,
    if(low > 0, round(interference, 3), null)::float as interference,
    if(low > 0, round(mass_error_ppm, 2), null)::float as mass_error_ppm,
    if(low > 0, round(delay, 2), null)::float as delay,
    if(low > 0, isotopes, null)::smallint as isotopes
from amounts
join elution_peaks using (run, target_id)
join channels using (run, channel_index)
left join quality using (run, target_id, charge, channel_index)
where status = 'measured'
