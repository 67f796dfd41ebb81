-- One row per calibrant that was found: its apex, and its width at half height.
-- @per-run
with traces as (
    select run, calibrant, rt, is_at_match, if(is_found, intensity, 0) as intensity
    from recalibrated_peaks
    where height_rank = 1
),

-- The peak is the stretch around the match that stays above a third of the height there.
stretches as (
    select
        *,
        count_if((intensity < at_match / 3) is true) over (partition by run, calibrant order by rt) as stretch
    from (select *, max(intensity) filter (is_at_match) over (partition by run, calibrant) as at_match from traces)
    where at_match > 0
),

apexes as (
    select run, calibrant, arg_max(rt, (intensity, rt)) as apex_rt, max(intensity) as height
    from stretches
    group by run, calibrant, stretch
    having bool_or(is_at_match and intensity = at_match)
    qualify row_number() over (partition by run, calibrant order by height desc, apex_rt) = 1
),

-- Each crossing of half height lies between two scans.
crossings as (
    select
        run, calibrant, apex_rt, height, rt,
        rt + (lead(rt) over scans - rt) * (height / 2 - intensity) / (lead(intensity) over scans - intensity) as crossing,
        (intensity < height / 2) != (lead(intensity) over scans < height / 2) as is_crossing
    from traces
    join apexes using (run, calibrant)
    window scans as (partition by run, calibrant order by rt)
)

select
    run, calibrant, apex_rt, height,
    coalesce(min(crossing) filter (is_crossing and rt >= apex_rt), max(rt))
    - coalesce(max(crossing) filter (is_crossing and rt < apex_rt), min(rt)) as width
from crossings
group by all
