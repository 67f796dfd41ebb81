-- One row per standard, and per point of its line.
select peptide, 'standards' as series, 'points' as mark, concentration, response from curve_points where concentration > 0
union all
select peptide, 'fit', 'lines', level, intercept + slope * level
from (
    select *, top * (least(quantification_limit, top) / top) ^ (step / 12) as level from standard_curves, range(13) as steps(step)
)
order by peptide, series desc, concentration
