-- One row per landmark in a sample of each run's, and per knot of the fitted curve.
with tuning as (
    select 500 as most_landmarks  -- of a run; enough to show the scatter, and keeps the page small
),

sampled_landmarks as (
    select run, rt, reference_rt
    from alignment_landmarks
    cross join tuning
    qualify row_number() over (partition by run order by hash(feature_id)) <= most_landmarks
),

curve_knots as (
    select run, unnest(knots) as knot  -- [time, reference time]
    from alignments
    where run != reference
)

select run, 'landmarks' as series, 'points' as mark, rt / 60 as minutes, reference_rt - rt as seconds_to_reference
from sampled_landmarks
union all
select run, 'curve', 'lines', knot[1] / 60, knot[2] - knot[1]
from curve_knots
order by run, series desc, minutes
