-- One row per peptide with at least three levels: response = intercept + slope x concentration, over its linear range.
-- @public
--   intercept: Of the line, which is weighted by 1 / concentration².
--   slope: Response per unit.
--   blank_sd: The scatter of the response in the blanks or at the lowest level with signal, whichever is larger.
--   cv: The relative scatter about the line.
--   detection_limit: Where the line is 3.3 blank_sd above the blanks.
--   quantification_limit: Where it is 10 blank_sd above them, and at least the lowest level of the linear range.
--   top: The highest level of the linear range.
--   points: Points in the fit.
--   is_linear: Whether every level of the range comes back within 20%, with a cv under 30% and without a large intercept. The widest such range is taken.
with chosen as (
    select *, worst_error <= 0.2 and cv <= 0.3
        and -intercept < 0.5 * slope * bottom and intercept < 5 * slope * bottom as is_linear
    from curve_ranges
    qualify row_number() over (partition by peptide order by is_linear desc, if(is_linear, levels, 0) desc, cv, bottom, top) = 1
),

levels as (
    select peptide, concentration, min(unit) as unit, avg(response) as mean, stddev(response) as sd, min(response) > 0 as has_signal
    from curve_points
    where concentration is not null
    group by all
),

-- Blanks are often exactly 0, which says nothing of the noise.
floors as (
    select
        peptide, min(unit) as unit, max(mean) filter (concentration = 0) as blank,
        greatest(max(sd) filter (concentration = 0), arg_min(sd, concentration) filter (concentration > 0 and has_signal)) as sd
    from levels
    group by peptide
)

select
    peptide, unit, intercept, slope, coalesce(sd, 0.1 * slope * bottom) as blank_sd, greatest(cv, 0.02) as cv,
    (greatest(blank - intercept, 0) + 3.3 * blank_sd) / slope as detection_limit,
    greatest((greatest(blank - intercept, 0) + 10 * blank_sd) / slope, bottom) as quantification_limit,
    top, points, is_linear
from chosen
join floors using (peptide)
order by peptide
