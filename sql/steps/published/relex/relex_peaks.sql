-- One row per identified ion and channel other than light: RelEx's orthogonal regression of one XIC on the other.
-- @per-run @public @when-relex
--   source: survey, for MS1 scans; or fragments.
--   rt_start: Where the sum of the two XICs begins to rise.
--   rt_end: Where it has fallen.
--   scans: Points in the regression.
--   log2_ratio: From the slope; NULL if that is not positive.
--   error: Its standard error in log2, from the correlation.
--   r2: The squared correlation.
--   signal_to_noise: ProRata's profile S/N of the two XICs.
--   passes: Whether r2 is at least 0.5 with a positive slope, over at least four points.
--   light_snr: The chromatographic S/N of the light XIC, as Venable et al. compare it: its top above the mean beside
--     the peak, over the standard deviation there. Infinite if it is empty there.
--   channel_snr: The same for `channel`.
-- $relex_least_r2 = 0.5: the default filter of Census
-- $relex_most_r2 = 1.001: 1, with room for rounding; keeps out NaN, which compares above every number
-- $relex_least_scans = 4: fewer points correlate too easily by chance
with xic_pairs as (
    select trace_pairs.*, peak_width, 'survey' as source from trace_pairs join calibrations using (run)
    union all by name
    select *, 'fragments' as source from fragment_pairs
),

bounded as materialized (
    select *, pair_peak(times, light, heavy, first_match, last_match, peak_width, set_start, set_end, 0) as peak
    from xic_pairs
),

points as (
    select
        run, source, ion_id, channel,
        generate_subscripts(times, 1) between peak.first and peak.last as is_in_peak,
        -- No further than fragments are traced, so that both sources are judged on the same stretch.
        unnest(times) between first_match - $fragment_widths_before_psm * peak_width
            and last_match + $fragment_widths_after_psm * peak_width as is_near,
        unnest(light)::double as x,
        unnest(heavy)::double as y
    from bounded
),

noise_levels as (
    select
        run, source, ion_id, channel,
        avg(x) as light_level, stddev(x) as light_noise, avg(y) as channel_level, stddev(y) as channel_noise
    from points
    where is_near and not is_in_peak
    group by all
),

regressions as (
    select
        run, source, ion_id, channel,
        principal_slope(x, y) as slope,
        corr(x, y) ^ 2 as r2,
        profile_snr(x, y) as snr,
        count(*) as scans,
        max(x) as light_top,
        max(y) as channel_top
    from points
    where is_in_peak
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
        as passes,
    height_over_noise(light_top - light_level, light_noise) as light_snr,
    height_over_noise(channel_top - channel_level, channel_noise) as channel_snr
from bounded
left join noise_levels using (run, source, ion_id, channel)
left join regressions using (run, source, ion_id, channel)
order by run, source, ion_id, channel
