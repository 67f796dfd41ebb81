-- One row per experiment and channel: how much the peptides of one protein truly differ, beyond their own errors.
-- @by-experiment
with gaps as (
    select
        experiment, channel,
        log2_ratio - lag(log2_ratio) over siblings as gap,
        standard_error(ci_low, ci_high) ^ 2 + lag(standard_error(ci_low, ci_high) ^ 2) over siblings as variance
    from pooled_peptides
    where status = 'measured' and not is_shared and protein is not null
    window siblings as (partition by experiment, channel, protein order by ci_high - ci_low, peptide)
),

precise_gaps as (
    from gaps
    qualify variance is null
        or variance <= quantile_cont(variance, $precise_gap_share) over (partition by experiment, channel)
),

-- The spread at which the median gap is what a normal distribution would give.
needed as (
    select experiment, channel, count(gap) as pairs, median((($sd_per_mad * gap) ^ 2 - variance) / 2) as variance
    from precise_gaps
    group by all
)

select
    experiment, channel,
    sqrt(
        (pairs * greatest(coalesce(variance, 0), 0) + $guessed_spread_pairs * $guessed_peptide_spread ^ 2)
        / (pairs + $guessed_spread_pairs)
    ) as spread
from needed
