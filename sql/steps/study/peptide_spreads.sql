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

-- The spread at which the median gap is what a normal distribution would give.
needed as (
    select
        experiment, channel, count(gap) as pairs,
        median(((gap / 0.6745) ^ 2 - variance) / 2) as variance
    from gaps
    where variance is null or variance <= (select quantile_cont(variance, 0.6) from gaps as other
        where other.experiment = gaps.experiment and other.channel = gaps.channel)
    group by all
)

-- A guess of 0.15, worth five pairs, steadies small studies.
select experiment, channel, sqrt((pairs * greatest(coalesce(variance, 0), 0) + 5 * 0.15 ^ 2) / (pairs + 5)) as spread
from needed
