-- One row per landmark, up to 500 a run, and per knot of the fitted curve.
select run, 'landmarks' as series, 'points' as mark, rt / 60 as minutes, reference_rt - rt as seconds_to_reference
from (from alignment_landmarks qualify row_number() over (partition by run order by hash(feature_id)) <= 500)
union all
select run, 'curve', 'lines', knot[1] / 60, knot[2] - knot[1]
from (select run, unnest(knots) as knot from alignments where run != reference)
order by run, series desc, minutes
