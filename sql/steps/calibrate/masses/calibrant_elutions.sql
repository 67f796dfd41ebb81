-- One row per calibrant that was found: its apex, and its width at half height.
-- @per-run
-- $calibrant_peak_end_fold = 3: a peak ends where it is this many times lower than at the PSM
with xics as (
    select
        run, calibrant, rt, is_at_psm,
        -- A running median leaves a flank as it is, and keeps a jagged top from passing for a narrow peak.
        median(if(is_found, recalibrated_peaks.intensity, 0)) over three_scans as intensity
    from recalibrated_peaks
    where height_rank = 1
    window three_scans as (partition by run, calibrant order by rt rows between 1 preceding and 1 following)
),

with_psm_height as (
    select *, max(intensity) filter (is_at_psm) over (partition by run, calibrant) as psm_height
    from xics
),

-- Each scan that is far lower than the XIC at the PSM starts a new stretch.
stretches as (
    select
        *,
        count_if((intensity < psm_height / $calibrant_peak_end_fold) is true)
            over (partition by run, calibrant order by rt) as stretch
    from with_psm_height
    where psm_height > 0
),

-- The peak is the stretch that holds the PSM.
apexes as (
    select
        run, calibrant,
        arg_max(rt, (intensity, rt)) as apex_rt,
        max(intensity) as height
    from stretches
    group by run, calibrant, stretch
    having bool_or(is_at_psm and intensity = psm_height)
    qualify row_number() over (partition by run, calibrant order by height desc, apex_rt) = 1
),

-- Each crossing of half height lies between two scans.
crossings as (
    select
        run, calibrant, apex_rt, height, rt,
        height / 2 as half_height,
        lead(rt) over in_time as next_rt,
        lead(intensity) over in_time as next_intensity,
        (intensity < half_height) != (next_intensity < half_height) as is_crossing,
        rt + (next_rt - rt) * (half_height - intensity) / (next_intensity - intensity) as crossing_rt
    from xics
    join apexes using (run, calibrant)
    window in_time as (partition by run, calibrant order by rt)
),

mobilities as (
    select run, calibrant, median(mobility) as apex_mobility
    from recalibrated_peaks
    where is_at_psm and is_found and mobility is not null
    group by run, calibrant
),

flanks as (
    select
        run, calibrant, apex_rt, height,
        coalesce(max(crossing_rt) filter (is_crossing and rt < apex_rt), min(rt)) as rise_rt,
        coalesce(min(crossing_rt) filter (is_crossing and rt >= apex_rt), max(rt)) as fall_rt
    from crossings
    group by all
)

select run, calibrant, apex_rt, height, fall_rt - rise_rt as width, apex_mobility
from flanks
left join mobilities using (run, calibrant)
