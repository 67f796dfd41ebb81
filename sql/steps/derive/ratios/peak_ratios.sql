-- One row per envelope fit, charge or fragment (0 for all together) and channel other than light: two areas compared.
-- @inline
with calibrated as not materialized (
    select
        envelope_amounts.* replace (down * coalesce(factor, 1) as down, up * coalesce(factor, 1) as up),
        $z_95 / ln(2) / greatest(down, $least_log2_amount_error) as signal_to_noise
    from envelope_amounts
    left join error_factors using (run, source, crowding)
),

against_light as (
    select
        run, source, target_id, peptide, charge, other.channel, light, other,
        log2(other.intensity / light.intensity) as area_ratio
    from calibrated as other
    join calibrated as light using (run, source, target_id, peptide, charge)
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
    case
        when light.is_detected and other.is_detected then round(least(light.signal_to_noise, other.signal_to_noise), 2)
    end as signal_to_noise,
    least(light.isotopes, other.isotopes) as isotopes,
    case when light.interference > coalesce(other.interference, 0) then light.crowding else other.crowding end
        as crowding,
    case when light.is_detected then light.intensity end as light_intensity,
    case when other.is_detected then other.intensity end as channel_intensity
from against_light
