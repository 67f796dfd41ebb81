-- One row per elution peak, charge and channel other than light: ASAPRatio's step 1.
-- @per-run @public @when-asapratio
--   ln_ratio: Natural log of the channel's area over light's; infinite if one is 0, NULL if both are.
--   error: Its error, from those of the areas.
--   weight: The sum of the two areas.
--   status: used; low_weight, under a tenth of the heaviest; outlier, by Dixon's test or as 1:0 beside a ratio; or
--     unquantifiable.
-- $asap_most_weight_fold = 10: Li 2003: a charge with under a tenth of the heaviest weight is discarded
with ratios as (
    select
        run, target_id, peptide, charge, other.channel,
        light.area + other.area as weight,
        case
            when light.area > 0 and other.area > 0 then ln(other.area / light.area)
            when weight > 0 then sign(other.area - light.area) * 'inf'::double
        end as ln_ratio,
        case
            when isfinite(ln_ratio) then in_quadrature(light.area_error / light.area, other.area_error / other.area)
        end as error
    from asap_peaks as other
    join asap_peaks as light using (run, target_id, peptide, charge)
    where other.channel != 'light' and light.channel = 'light'
),

weighed as (
    select *, weight > 0 and weight >= max(weight) over all_charges / $asap_most_weight_fold as has_enough_weight
    from ratios
    window all_charges as (partition by run, target_id, channel)
),

dixon_tested as (
    select
        run, target_id, channel,
        unnest(list(charge)) as charge,
        unnest(asap_mean(list(ln_ratio), list(error), list(weight)).is_outlier) as is_outlier
    from weighed
    where has_enough_weight
    group by run, target_id, channel
)

select
    run, target_id, peptide, charge, channel, ln_ratio, error, weight,
    case
        when weight = 0 then 'unquantifiable'
        when not has_enough_weight then 'low_weight'
        when is_outlier then 'outlier'
        else 'used'
    end as status
from weighed
left join dixon_tested using (run, target_id, channel, charge)
order by run, target_id, channel, charge
