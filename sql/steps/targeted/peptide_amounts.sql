-- One row per experiment, peptide and basis: its absolute amount.
-- @public
--   basis: standard, from the ratio to a heavy standard; or curve.
--   amount: In `unit`. For a bound, below_detection and above_range, the limit.
--   amount_low: Lower end of its 95% interval.
--   amount_high: Upper end.
--   status: measured; lower_bound or upper_bound; or outside a curve's range: below_detection, below_quantification, above_range, no_linear_range.
with read_off as (
    select
        experiment, peptide, standard_curves.unit, (response - intercept) / slope as value, detection_limit, quantification_limit, top, is_linear,
        t_quantile(0.975, points - 2) * in_quadrature(blank_sd / slope, cv * value) * sqrt(1 + 3 / points) as margin
    from curve_points
    join standard_curves using (peptide)
),

amounts as (
    select
        experiment, peptide, 'standard' as basis, standard_amount / 2 ^ log2_ratio as amount,
        standard_amount / 2 ^ ci_high as amount_low, standard_amount * 2 ^ -ci_low as amount_high, unit,
        coalesce(ratio_status(-ci_high, -ci_low), status) as status
    from standard_amounts
    join (from peptide_ratios where channel = 'heavy') using (experiment, peptide)
    union all
    select
        experiment, peptide, 'curve', least(greatest(value, detection_limit), top * 1.2),
        least(greatest(value - margin, 0), top * 1.2), if(value > top * 1.2, 'inf', greatest(value + margin, detection_limit)), unit,
        case
            when not is_linear then 'no_linear_range'
            when value < detection_limit then 'below_detection'
            when value > top * 1.2 then 'above_range'
            when value < quantification_limit then 'below_quantification'
            else 'measured'
        end
    from read_off
)

select experiment, peptide, protein, is_shared, basis, amount, amount_low, amount_high, unit, status
from amounts
join (select distinct experiment, peptide, protein, is_shared from peptide_intensities) using (experiment, peptide)
order by experiment, peptide, basis
