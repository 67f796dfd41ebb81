-- One row per identified ion and channel other than light: RelEx's orthogonal regression of one trace on the other.
-- @per-run @public @when-relex
--   source: survey, or fragments.
--   rt_start: Where the sum of the two traces begins to rise.
--   rt_end: Where it has fallen.
--   scans: Points in the regression.
--   log2_ratio: From the slope; NULL if that is not positive.
--   error: Its standard error in log2, from the correlation.
--   r2: The squared correlation.
--   signal_to_noise: The profile S/N of the two traces.
--   passes: Whether r2 is at least 0.5 with a positive slope, over at least four points.
with bounded as materialized (
    select *, pair_peak(times, light, heavy, first_match, last_match, peak_width, set_start, set_end, 0) as peak
    from (
        select *, 'survey' as source from trace_pairs join (select run, peak_width from calibrations) using (run)
        union all by name
        select *, 'fragments' as source from fragment_pairs
    )
),

fitted as (
    select run, source, ion_id, channel, principal_slope(x, y) as slope, corr(x, y) ^ 2 as r2,
        profile_snr(x, y) as snr, count(*) as scans
    from (
        select run, source, ion_id, channel,
            unnest(light[peak.first:peak.last])::double as x, unnest(heavy[peak.first:peak.last])::double as y
        from bounded
    )
    group by all
)

select
    run, source, ion_id, peptide, charge, channel, times[peak.first] as rt_start, times[peak.last] as rt_end,
    coalesce(scans, 0) as scans,
    case when slope > 0 then log2(slope) end as log2_ratio,
    case when slope > 0 and scans > 2 then sqrt(greatest(1 - r2, 0) / r2 / (scans - 2)) / ln(2) end as error,
    if(isnan(r2), null, r2) as r2,
    snr as signal_to_noise,
    coalesce(slope > 0 and r2 between 0.5 and 1.001 and scans >= 4, false) as passes
from bounded
left join fitted using (run, source, ion_id, channel)
order by run, source, ion_id, channel
