-- One row per run with MS1 profile spectra: a peak's expected width at half height, which is scale * mz ^ power.
-- @per-run
-- $mz_width_strong_quantile = 0.9: of the heights; the peaks above it have the least noisy widths
-- $least_mz_width_strong_peaks = 300: in a small run the strongest tenth could all be one artefact
-- $mz_width_bin_share = 0.05: of m/z; each such bin is one point of the curve
-- $most_mz_width_power = 2: of m/z: that of FT-ICR; an Orbitrap has 1.5, time-of-flight 1, an ion trap 0
with measured as materialized (
    select run, mz, level, width
    from ms1_centroids
    where is_sampled and width > 0
        and setting('features') != 'none' and setting('mz_width_fold') is distinct from 'none'
),

strong_levels as (
    select
        run,
        least(quantile_disc(level, $mz_width_strong_quantile), max(level, $least_mz_width_strong_peaks)[-1])
            as strong_level
    from measured
    group by run
    having count(*) >= $least_mz_width_centroids
),

bins as materialized (
    select run, median(ln(mz)) as log_mz, median(ln(width)) as log_width
    from measured
    join strong_levels using (run)
    where level >= strong_level
    group by run, floor(ln(mz) / $mz_width_bin_share)
),

-- The median of the slopes between bins (Theil-Sen), so that a bin which an artefact fills does not bend the curve.
slopes as (
    select run, median((high.log_width - low.log_width) / (high.log_mz - low.log_mz)) as slope
    from bins as low
    join bins as high using (run)
    where high.log_mz > low.log_mz
    group by run
),

with_powers as (
    select *, least(greatest(coalesce(slope, 0), 0), $most_mz_width_power) as power
    from bins
    left join slopes using (run)
)

select run, power, exp(median(log_width - power * log_mz)) as scale
from with_powers
group by run, power
