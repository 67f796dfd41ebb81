-- One row per study: how ProRata predicts a ratio's scatter and bias from V, which is capped at 4.
-- @public @when-prorata
--   sd_intercept: The standard deviation at V = 0.
--   sd_slope: What it loses per unit of V.
--   bias_slope: The size of a log2 ratio cannot be expected to exceed this times V.
--   source: paper; given, by --prorata-model; or refitted, by --prorata-mixture.
-- $prorata_sd_intercept = 1.2: Pan 2006: SD = 1.2 - 0.2 V, on their ion trap
-- $prorata_sd_slope = 0.2: Pan 2006, in the same line
-- $prorata_bias_slope = 1.2: Pan 2006: the size of a measured log2 ratio levels off at 1.2 V
-- $prorata_bins_per_log2_snr = 4: for a refit; trades points on the line against ratios in each
-- $prorata_most_refit_log2_snr = 4.1: a refit ends with the bin at the cap of V
-- $prorata_least_bin_ratios = 10: fewer give no usable SD
-- $prorata_least_refit_bins = 3: any two lie on a line
-- $prorata_compressed_share = 0.8: of the true log2 ratio; a bin with a smaller median counts as compressed
with bins as (
    -- Medians, because interference in one XIC gives a wild ratio with a high S/N.
    select
        round(log2_snr * $prorata_bins_per_log2_snr) / $prorata_bins_per_log2_snr as v,
        robust_sd(log2_ratio) as sd,
        abs(median(log2_ratio)) as size
    from prorata_peaks
    where setting('prorata_mixture') is not null
        and log2_ratio is not null
        and scans >= $prorata_least_scans
        and log2_snr <= $prorata_most_refit_log2_snr
    group by all
    having count(*) >= $prorata_least_bin_ratios
),

compared_with_mixture as (
    select *, size < $prorata_compressed_share * abs(setting('prorata_mixture')::double) and v > 0 as is_compressed
    from bins
),

refitted as (
    select
        regr_intercept(sd, v) as sd_intercept,
        -regr_slope(sd, v) as sd_slope,
        -- A line through the origin and the bins that still fall short of the true ratio.
        sum(size * v) filter (is_compressed) / sum(v * v) filter (is_compressed) as bias_slope,
        count(*) >= $prorata_least_refit_bins as is_refitted
    from compared_with_mixture
),

preset as (
    select
        coalesce(
            string_split(setting('prorata_model'), ',')::double[],
            [$prorata_sd_intercept, $prorata_sd_slope, $prorata_bias_slope]::double[]
        ) as model,
        model[1] as sd_intercept,
        model[2] as sd_slope,
        model[3] as bias_slope
)

select
    if(is_refitted, refitted.sd_intercept, preset.sd_intercept) as sd_intercept,
    if(is_refitted, refitted.sd_slope, preset.sd_slope) as sd_slope,
    coalesce(if(is_refitted, refitted.bias_slope, null), preset.bias_slope) as bias_slope,
    case when is_refitted then 'refitted' when setting('prorata_model') is null then 'paper' else 'given' end as source
from refitted
cross join preset
