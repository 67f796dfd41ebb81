-- One row per identified ion and channel other than light: RelEx's orthogonal regression of one XIC on the other.
-- @per-run @public @when-relex
--   source: survey, for MS1 scans; or fragments.
--   rt_start: Where the sum of the two XICs begins to rise.
--   rt_end: Where it has fallen.
--   scans: Points in the regression.
--   log2_ratio: From the slope; NULL if that is not positive.
--   error: Its standard error in log2, from the correlation.
--   r2: The squared correlation.
--   signal_to_noise: The profile S/N of the two XICs.
--   passes: Whether r2 is at least 0.5 with a positive slope, over at least four points.
with xic_pairs as (
    select trace_pairs.*, peak_width, 'survey' as source from trace_pairs join calibrations using (run)
    union all by name
    select *, 'fragments' as source from fragment_pairs
),

bounded as materialized (
    select *, pair_peak(times, light, heavy, first_match, last_match, peak_width, set_start, set_end, 0) as peak
    from xic_pairs
),

peak_points as (
    select
        run, source, ion_id, channel,
        unnest(light[peak.first:peak.last])::double as x,
        unnest(heavy[peak.first:peak.last])::double as y
    from bounded
),

regressions as (
    select
        run, source, ion_id, channel,
        principal_slope(x, y) as slope,
        corr(x, y) ^ 2 as r2,
        profile_snr(x, y) as snr,
        count(*) as scans
    from peak_points
    group by all
)

select
    run, source, ion_id, peptide, charge, channel,
    times[peak.first] as rt_start,
    times[peak.last] as rt_end,
    coalesce(scans, 0) as scans,
    case when slope > 0 then log2(slope) end as log2_ratio,
    case when slope > 0 and scans > 2 then sqrt(greatest(1 - r2, 0) / r2 / (scans - 2)) / ln(2) end as error,
    if(isnan(r2), null, r2) as r2,
    snr as signal_to_noise,
    coalesce(slope > 0 and r2 between $relex_least_r2 and $relex_most_r2 and scans >= $relex_least_scans, false)
        as passes
from bounded
left join regressions using (run, source, ion_id, channel)
order by run, source, ion_id, channel
