-- One row per standard, and per point of its line.
with tuning as (
    select 12 as segments  -- a line with an intercept bends on log axes, so it is drawn in pieces
),

steps as (
    select unnest(range(segments + 1)) / segments as share_of_range from tuning
),

-- Evenly spaced in log, from the top of the linear range down to the limit of quantification.
line_points as (
    select
        peptide, intercept, slope,
        top * (least(quantification_limit, top) / top) ^ share_of_range as concentration
    from standard_curves
    cross join steps
)

select peptide, 'standards' as series, 'points' as mark, concentration, response
from curve_points
where concentration > 0
union all
select peptide, 'fit', 'lines', concentration, intercept + slope * concentration
from line_points
order by peptide, series desc, concentration
