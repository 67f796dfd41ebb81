-- One row per peak or ion, and channel other than light, from any source: fitted, read off, imported or matched between
-- runs.
-- @inline
-- $error_steps_per_log2 = 4: speed only: the error curve is looked up in steps
-- $widest_log2_intensity = 70: beyond any program's scale
with error_curves as (
    select source, list((log2_intensity, sd) order by log2_intensity) as curve from measurement_errors group by source
),

error_steps as (
    select source, step, interpolate(curve, step / $error_steps_per_log2) as sd
    from error_curves
    cross join range(-$widest_log2_intensity * $error_steps_per_log2, $widest_log2_intensity * $error_steps_per_log2)
        as steps(step)
),

with_errors as materialized (
    select
        run, measurement, peptide, channel, is_detected, intensity, channel = reference as is_reference,
        if(is_detected, in_quadrature(log2_error, coalesce(sd, 0)), 0) as error
    from direct_amounts
    join experiments using (run)
    join assays using (experiment, channel, label)
    join reference_channels using (experiment)
    left join error_steps
        on error_steps.source = assays.source
        and step = round(log2(nullif(intensity, 0) / unit) * $error_steps_per_log2)
    where label != 'none'
),

direct as (
    select
        run, peptide, other.channel, log2(other.intensity / base.intensity) as ratio,
        other.is_detected, base.is_detected as has_base,
        $z_95 * in_quadrature(other.error, base.error) as margin
    from with_errors as other
    join with_errors as base using (run, measurement, peptide)
    where base.is_reference and not other.is_reference and (base.is_detected or other.is_detected)
)

select
    run, peptide, channel, ratio + margin * (has_base::integer - is_detected::integer) as log2_ratio,
    if(is_detected, ratio - margin, '-inf') as ci_low, if(has_base, ratio + margin, 'inf') as ci_high,
    0 as response_error
from direct
union all
select run, peptide, channel, log2_ratio, ci_low, ci_high, response_error from peak_ratios where charge = 0
union all
select run, peptide, channel, log2_ratio, log2_ratio - $z_95 * error, log2_ratio + $z_95 * error, 0
from transferred_ions
where log2_ratio is not null
