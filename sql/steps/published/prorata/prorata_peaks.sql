-- One row per identified ion and channel other than light: ProRata's peak profile.
-- @per-run @public @when-prorata
--   rt_start: The covariance minimum before the PSMs.
--   rt_end: The one after them.
--   scans: Scans from one to the other.
--   shift: Scans by which the channel elutes later than light; sought only under a deuterium label.
--   log2_ratio: From the slope of the first principal component; NULL if that is not positive.
--   log2_snr: V, the log2 of the profile S/N.
--   log2_area_ratio: The paper's peak-area estimator, for comparison.
--   status: measured, too_few_scans, negative_slope, or low_snr for V under 1.
-- $prorata_least_log2_snr = 1: the ProRata program drops a peak with a lower V
with xic_pairs as (
    -- Deuterium may shift a channel by up to a peak width.
    select trace_pairs.*, if(deuterium = 0, 0, ceil(calibrations.peak_width / cycle_time))::integer as most_shift
    from trace_pairs
    join calibrations using (run)
    join run_traits using (run)
),

bounded as materialized (
    select *, pair_peak(times, light, heavy, first_match, last_match, null, set_start, set_end, most_shift) as peak
    from xic_pairs
),

-- The scans of the peak that both XICs have, once the shift is taken out.
profile_points as (
    select
        run, ion_id, channel,
        unnest(light[greatest(peak.first, 1 - peak.shift):least(peak.last, len(light) - peak.shift)])::double as x,
        unnest(heavy[greatest(peak.first + peak.shift, 1):least(peak.last + peak.shift, len(light))])::double as y
    from bounded
),

profiles as (
    select run, ion_id, channel, principal_slope(x, y) as slope, profile_snr(x, y) as snr, count(y) as scans
    from profile_points
    group by all
)

select
    run, ion_id, peptide, charge, channel,
    times[peak.first] as rt_start,
    times[peak.last] as rt_end,
    coalesce(scans, 0) as scans,
    peak.shift,
    if(slope > 0, log2(abs(nullif(slope, 0))), null) as log2_ratio,
    log2(snr) as log2_snr,
    case
        when least(peak.light_area, peak.heavy_area) > 0 then log2(peak.heavy_area / peak.light_area)
    end as log2_area_ratio,
    case
        when coalesce(scans, 0) < $prorata_least_scans then 'too_few_scans'
        when log2_ratio is null then 'negative_slope'
        when log2_snr < $prorata_least_log2_snr then 'low_snr'
        else 'measured'
    end as status
from bounded
left join profiles using (run, ion_id, channel)
order by run, ion_id, channel
