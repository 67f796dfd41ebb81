-- One row per peptide and range of at least three levels: the line through it, weighted by 1 / concentration².
-- @inline
--   worst_error: The largest relative error of a level's mean, when its concentration is read back from the line.
-- $least_curve_levels = 3: any two levels lie on a line
with levels as (
    select peptide, concentration, dense_rank() over (partition by peptide order by concentration) as level_number
    from curve_points
    where concentration > 0
    group by peptide, concentration
),

points_in_range as (
    select
        peptide, point.concentration, response,
        low.concentration as bottom,
        high.concentration as top,
        high.level_number - low.level_number + 1 as levels
    from levels as low
    join levels as high using (peptide)
    join curve_points as point using (peptide)
    where high.level_number >= low.level_number + $least_curve_levels - 1
        and point.concentration between low.concentration and high.concentration
),

-- Dividing both sides by the concentration makes the weighted fit a plain one, with slope and intercept exchanged.
back_calculated as (
    select
        *,
        regr_slope(response / concentration, 1 / concentration) over same_range as intercept,
        regr_intercept(response / concentration, 1 / concentration) over same_range as slope,
        (response - intercept) / slope / concentration - 1 as error
    from points_in_range
    window same_range as (partition by peptide, bottom, top)
),

with_level_errors as (
    select *, avg(error) over (partition by peptide, bottom, top, concentration) as level_error from back_calculated
)

select
    peptide, bottom, top, levels,
    min(intercept) as intercept,
    min(slope) as slope,
    count(*) as points,
    sqrt(sum(error ^ 2) / (count(*) - 2)) as cv,
    max(abs(level_error)) as worst_error
from with_level_errors
where slope > 0
group by peptide, bottom, top, levels
