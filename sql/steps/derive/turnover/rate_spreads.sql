-- One row per kind of entity: how much its rate truly differs from sample to sample, in log2.
-- @inline @when-pulsed
-- $guessed_rate_spread = 0.1: log2, between samples; steadies small studies
-- $precise_gap_share = 0.6: in the less precise gaps the errors hide the spread
with gaps as (
    select
        kind,
        log2_ratio - lag(log2_ratio) over siblings as gap,
        standard_error(ci_low, ci_high) ^ 2 + lag(standard_error(ci_low, ci_high) ^ 2) over siblings as variance
    from sample_rates
    join entities using (entity)
    where isfinite(ci_high - ci_low)
    window siblings as (partition by entity, condition order by hash(entity, sample))
),

precise_gaps as (
    from gaps
    qualify variance is null or variance <= quantile_cont(variance, $precise_gap_share) over (partition by kind)
)

select kind, true_spread(gap, variance, $guessed_rate_spread) as spread from precise_gaps group by kind
