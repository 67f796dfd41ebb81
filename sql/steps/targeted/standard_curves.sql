-- One row per peptide with at least three levels: response = intercept + slope x concentration, weighted by 1/variance.
-- @public
--   intercept: The response without analyte.
--   slope: Response per unit.
--   blank_sd: The scatter of the response at the bottom: of the blanks or the lowest level, whichever is larger.
--   cv: Its relative scatter about the line further up.
--   detection_limit: 3.3 blank_sd over the slope.
--   quantification_limit: 10 blank_sd over the slope, and at least the lowest level from which on all come back within 20%.
--   top: The highest level.
--   points: Points in the fit.
with levels as (
    select peptide, concentration, avg(response) as mean, stddev(response) as sd
    from curve_points
    where concentration is not null
    group by all
),

-- A first slope from the upper levels gives the weights: constant noise at the bottom, 10% further up.
rough as (
    select
        peptide, max(concentration) as top,
        median(mean / concentration) filter (concentration > 0 and is_upper) as rough_slope,
        greatest(max(sd) filter (is_bottom), 0.02 * rough_slope * min(concentration) filter (concentration > 0)) as blank_sd
    from (
        select *, concentration >= median(concentration) over own as is_upper,
            concentration <= min(nullif(concentration, 0)) over own as is_bottom
        from levels window own as (partition by peptide)
    )
    group by peptide
    having count(*) filter (concentration > 0) >= 3 and rough_slope > 0
),

weighted as (
    select *, 1 / (blank_sd ^ 2 + (0.1 * rough_slope * concentration) ^ 2) as weight,
        concentration - sum(concentration * weight) over own / sum(weight) over own as centred
    from curve_points
    join rough using (peptide)
    where concentration is not null
    window own as (partition by peptide)
),

lines as (
    select
        peptide, min(unit) as unit, blank_sd, top, count(*) as points,
        sum(weight * centred * response) / sum(weight * centred ^ 2) as slope,
        weighted_avg(response, weight) - slope * weighted_avg(concentration, weight) as intercept
    from weighted
    group by peptide, blank_sd, top
    having slope > 0
),

recovered as (
    select peptide, concentration, (response - intercept) / slope / concentration - 1 as error, 10 * blank_sd / slope as floor
    from curve_points
    join lines using (peptide)
    where concentration > 0
),

accurate as (
    select peptide, min(concentration) filter (is_kept) as lowest
    from (
        select peptide, concentration, bool_and(abs(avg(error)) <= 0.2) over (partition by peptide order by concentration desc) as is_kept
        from recovered
        group by peptide, concentration
    )
    group by peptide
)

select
    peptide, unit, intercept, slope, blank_sd, greatest(coalesce(cv, 0.2), 0.02) as cv,
    3.3 * blank_sd / slope as detection_limit,
    greatest(10 * blank_sd / slope, coalesce(lowest, top)) as quantification_limit,
    top, points
from lines
join accurate using (peptide)
left join (select peptide, sqrt(avg(error ^ 2)) as cv from recovered where concentration >= floor group by peptide) using (peptide)
order by peptide
