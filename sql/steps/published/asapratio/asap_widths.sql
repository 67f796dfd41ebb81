-- One row per run: the width of its identified peaks, as ASAPRatio's own peak finder sees them.
-- @per-run @when-asapratio
with peaks as materialized (
    select run, times, intensities, asap_peak(times, intensities, first_match, null, null, null, null) as peak
    from asap_traces
    where is_identified
),

-- Smoothing lowers a narrow peak but keeps its area, so the raw height is taken.
with_raw_heights as (
    select
        run, peak.area,
        list_max([height for height, i in intensities if times[i] between peak.rt_start and peak.rt_end])
            - peak.background as raw_height
    from peaks
)

select run, round(median(area / raw_height)) as peak_width
from with_raw_heights
where area > 0 and raw_height > 0
group by run
