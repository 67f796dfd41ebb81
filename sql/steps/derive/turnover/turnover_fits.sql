-- One row per protein or peptide and condition: the rates of its samples pooled, and how well they agree.
-- @when-pulsed
--   low: With `high`, the 95% interval of log2_loss.
-- $most_turnover_residual = 3: in standard errors; an outlier that the fit resists counts no more
-- $fewest_times_for_trend = 3: two would rest on one point each
-- $exponential_fdr = 0.01: of the flag that one exponential does not fit
with pooled as materialized (
    select
        entity, kind, condition, spread,
        pool_ratios(list(struct_pack(log2_ratio, ci_low, ci_high)), spread) as fit,
        count(*) as points
    from sample_rates
    join entities using (entity)
    join rate_spreads using (kind)
    group by entity, kind, condition, spread
),

residuals as (
    select
        entity, condition, hours,
        log2_ratio - fit.log2_ratio as gap,
        -- What a whole sample is off by, as while the label reaches the cells, is no trait of one protein.
        gap - median(gap) over (partition by kind, sample) as own_gap,
        standard_error(ci_low, ci_high) ^ 2 + spread ^ 2 as variance,
        ln(hours) - sum(ln(hours) / variance) over course / sum(1 / variance) over course as lateness
    from sample_rates
    join pooled using (entity, condition)
    where isfinite(ci_high - ci_low) and isfinite(fit.ci_high - fit.ci_low)
    window course as (partition by entity, condition)
),

-- Under one exponential, every time gives the same rate.
agreements as (
    select
        entity, condition,
        count(*) - 1 as degrees,
        sum(least(gap ^ 2 / variance, $most_turnover_residual ^ 2)) as chi_squared,
        case
            when count(distinct hours) >= $fewest_times_for_trend then
                sum(lateness * sign(own_gap) * least(abs(own_gap) / sqrt(variance), 2 * $most_turnover_residual)
                    / sqrt(variance)) / sqrt(sum(lateness ^ 2 / variance))
        end as trend
    from residuals
    group by entity, condition
),

tested as (
    select
        *,
        two_sided_p(trend, $turnover_prior_degrees * (1 + degrees)) as p_value,
        -- Points that scatter more than usual widen the interval.
        sqrt(greatest(($turnover_prior_degrees + chi_squared) / ($turnover_prior_degrees + degrees), 1)) as widening
    from pooled
    left join agreements using (entity, condition)
)

select
    entity, condition, points,
    fit.log2_ratio as log2_loss,
    log2_loss + widening * (fit.ci_low - log2_loss) as low,
    log2_loss + widening * (fit.ci_high - log2_loss) as high,
    coalesce(degrees, 0) as degrees,
    chi_squared / nullif(degrees, 0) as reduced_chi_squared,
    p_value as trend_p,
    q_value > $exponential_fdr as is_exponential
from _steps.benjamini_hochberg(tested, (kind, condition))
