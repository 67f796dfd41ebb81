-- One row per experiment, peptide and basis: its absolute amount.
-- @public
--   basis: standard, from the ratio to a heavy standard; or curve.
--   amount: In `unit`. For a bound, below_detection and above_range, the limit.
--   amount_low: Lower end of its 95% interval.
--   amount_high: Upper end.
--   status: measured; lower_bound or upper_bound; or outside a curve's range: below_detection, below_quantification,
--     above_range, no_linear_range.
-- $curve_line_variance = 3: the fitted line's own variance is taken as this times a point's, over the points
-- $most_curve_extrapolation = 1.2: times the top level, which may itself come back 20% high
with from_standards as (
    -- The ratio is the standard over the analyte, so the ends of its interval change places.
    select
        experiment, peptide,
        'standard' as basis,
        standard_amount / 2 ^ log2_ratio as amount,
        standard_amount / 2 ^ ci_high as amount_low,
        standard_amount * 2 ^ -ci_low as amount_high,
        unit,
        coalesce(ratio_status(-ci_high, -ci_low), status) as status
    from standard_amounts
    join peptide_ratios using (experiment, peptide)
    where channel = 'heavy'
),

back_calculated as (
    select
        experiment, peptide, standard_curves.unit, detection_limit, quantification_limit, is_linear,
        top * $most_curve_extrapolation as upper_limit,
        (response - intercept) / slope as estimate,
        in_quadrature(blank_sd / slope, cv * estimate) as point_sd,
        sqrt(1 + $curve_line_variance / points) as widening_for_line,
        t_quantile($upper_95_quantile, points - 2) * point_sd * widening_for_line as margin
    from curve_points
    join standard_curves using (peptide)
),

from_curves as (
    select
        experiment, peptide,
        'curve' as basis,
        least(greatest(estimate, detection_limit), upper_limit) as amount,
        least(greatest(estimate - margin, 0), upper_limit) as amount_low,
        if(estimate > upper_limit, 'inf', greatest(estimate + margin, detection_limit)) as amount_high,
        unit,
        case
            when not is_linear then 'no_linear_range'
            when estimate < detection_limit then 'below_detection'
            when estimate > upper_limit then 'above_range'
            when estimate < quantification_limit then 'below_quantification'
            else 'measured'
        end as status
    from back_calculated
),

amounts as (
    from from_standards
    union all
    from from_curves
),

assigned_proteins as (
    select distinct experiment, peptide, protein, is_shared
    from peptide_intensities
    semi join amounts using (peptide)
)

select experiment, peptide, protein, is_shared, basis, amount, amount_low, amount_high, unit, status
from amounts
join assigned_proteins using (experiment, peptide)
order by experiment, peptide, basis
