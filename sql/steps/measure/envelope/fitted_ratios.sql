-- One row per measured peak, charge (0 for all together) and channel other than light, with the errors of the noise
-- model.
-- @per-run @scratch
--   response_error: The standard error that the detector's curve adds. Peptides of like intensity share it.
-- $touched_interference = 0.1: from this share of an envelope on, intervals are calibrated as "touched"
-- $crowded_interference = 0.4: and from this share on as "crowded"
with amounts as (
    select *, 'survey' as source from peak_amounts
    union all by name
    select *, 'fragments' as source from fragment_amounts
),

against_light as (
    select
        run, source, target_id, peptide, charge, other.channel, light, other,
        log2(other.intensity / light.intensity) as area_ratio,
        light.is_detected and other.is_detected as are_both_detected,
        -- `down` and `up` are the two sides of an area's 95% interval, in log2.
        greatest(light.down, other.down, $least_log2_amount_error) as weaker_down
    from amounts as other
    join amounts as light using (run, source, target_id, peptide, charge)
    where light.channel = 'light' and other.channel != 'light' and (light.is_detected or other.is_detected)
)

select
    run, source, target_id, peptide, charge, channel,
    -- A bound allows for the error of the side that was seen.
    case
        when not other.is_detected then area_ratio + light.down / 2
        when not light.is_detected then area_ratio - other.down / 2
        else area_ratio
    end as log2_ratio,
    case
        when not other.is_detected then '-inf'::double
        when not light.is_detected then log2_ratio
        else area_ratio - in_quadrature(other.down, light.up)
    end as ci_low,
    case
        when not light.is_detected then 'inf'::double
        when not other.is_detected then log2_ratio
        else area_ratio + in_quadrature(other.up, light.down)
    end as ci_high,
    least(light.dot_product, other.dot_product) as dot_product,
    greatest(light.interference, other.interference) as interference,
    greatest(abs(light.mass_error_ppm), abs(other.mass_error_ppm)) as mass_error_ppm,
    greatest(abs(light.delay), abs(other.delay)) as delay,
    if(are_both_detected, round($z_95 / ln(2) / weaker_down, 2), null) as signal_to_noise,
    least(light.isotopes, other.isotopes) as isotopes,
    case
        when interference < $touched_interference then 'clean'
        when interference < $crowded_interference then 'touched'
        else 'crowded'
    end as crowding,
    -- Only the pooled ratio of a peak is passed on, and the lookup is slow.
    case when charge = 0 then round(coalesce(
        abs(interpolate(knots, log2(other.intensity)) - interpolate(knots, log2(light.intensity))), 0
    ), 4) end as response_error,
    if(light.is_detected, light.intensity, null) as light_intensity,
    if(other.is_detected, other.intensity, null) as channel_intensity
from against_light
left join response_errors using (run, source)
