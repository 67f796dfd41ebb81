-- One row per peptide and stretch of at least three levels: the line through it, weighted by 1 / concentration².
-- @inline
with levels as (
    select peptide, concentration, dense_rank() over (partition by peptide order by concentration) as place
    from curve_points
    where concentration > 0
    group by peptide, concentration
),

members as (
    select
        peptide, low.concentration as bottom, high.concentration as top, high.place - low.place + 1 as levels,
        point.concentration, response
    from levels as low
    join levels as high using (peptide)
    join curve_points as point using (peptide)
    where high.place >= low.place + 2 and point.concentration between low.concentration and high.concentration
),

-- Dividing both sides by the concentration makes the weighted fit a plain one.
recovered as (
    select
        *,
        regr_slope(response / concentration, 1 / concentration) over stretch as intercept,
        regr_intercept(response / concentration, 1 / concentration) over stretch as slope,
        (response - intercept) / slope / concentration - 1 as error
    from members
    window stretch as (partition by peptide, bottom, top)
)

select
    peptide, bottom, top, levels, min(intercept) as intercept, min(slope) as slope, count(*) as points,
    sqrt(sum(error ^ 2) / (count(*) - 2)) as cv, max(abs(level_error)) as worst_error
from (select *, avg(error) over (partition by peptide, bottom, top, concentration) as level_error from recovered)
where slope > 0
group by peptide, bottom, top, levels
