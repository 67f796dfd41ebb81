-- One row per study: how ProRata predicts a ratio's scatter and bias from V, which is capped at 4.
-- @public @when-prorata
--   sd_intercept: The standard deviation at V = 0.
--   sd_slope: What it loses per unit of V.
--   bias_slope: The size of a log2 ratio cannot be expected to exceed this times V.
--   source: paper; given, by --prorata-model; or refitted, by --prorata-mixture.
with bins as (
    -- Medians, because a stranger in one trace gives a wild ratio with a high S/N.
    select round(log2_snr * 4) / 4 as v, count(*) as n, robust_sd(log2_ratio) as sd, abs(median(log2_ratio)) as size
    from prorata_peaks
    where setting('prorata_mixture') is not null and log2_ratio is not null and scans >= 4 and log2_snr <= 4.1
    group by all
    having n >= 10
),

refit as (
    select
        regr_intercept(sd, v) as sd_intercept, -regr_slope(sd, v) as sd_slope,
        -- A line through the origin and the bins that still fall short of the true ratio.
        sum(size * v) filter (is_short) / sum(v * v) filter (is_short) as bias_slope,
        count(*) >= 3 as is_fitted
    from (select *, size < 0.8 * abs(setting('prorata_mixture')::double) and v > 0 as is_short from bins)
),

given as (
    select string_split(coalesce(setting('prorata_model'), '1.2,0.2,1.2'), ',')::double[] as constants
)

select
    if(is_fitted, sd_intercept, constants[1]) as sd_intercept,
    if(is_fitted, sd_slope, constants[2]) as sd_slope,
    coalesce(if(is_fitted, bias_slope, null), constants[3]) as bias_slope,
    case when is_fitted then 'refitted' when setting('prorata_model') is null then 'paper' else 'given' end as source
from refit
cross join given
