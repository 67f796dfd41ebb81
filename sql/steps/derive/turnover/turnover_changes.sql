-- One row per protein group and pair of pulsed conditions that both have a half-life or a bound.
-- @public @when-pulsed
--   condition: The condition whose change it is.
--   log2_change: log2 of its half-life over that in `versus`; the bound, if `status` is a bound.
--   ci_low: Lower end of its 95% interval.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a t-test on the two errors; NULL for a bound.
--   q_value: The Benjamini-Hochberg false discovery rate, within the pair of conditions.
--   status: measured, lower_bound or upper_bound; or too_uncertain, if both are bounds on the same side.
with sides as (
    select
        protein, condition, condition_order, degrees,
        log2(half_life) as value,
        if(ci_low > 0, value - log2(nullif(ci_low, 0)), 'inf') as below,
        log2(ci_high) - value as above
    from half_lives
    where kind = 'protein' and half_life is not null
),

compared as (
    select
        protein, own.condition, other.condition as versus,
        own.value - other.value as gap,
        in_quadrature(own.below, other.above) as down,
        in_quadrature(own.above, other.below) as up,
        case when isfinite(down + up) then two_sided_p(
            $z_95 * gap / if(gap > 0, down, up), 2 * $turnover_prior_degrees + own.degrees + other.degrees
        ) end as p_value
    from sides as own
    join sides as other using (protein)
    where other.condition_order < own.condition_order
)

select
    protein, condition, versus,
    case when isfinite(down + up) then gap when isfinite(down) then gap - down when isfinite(up) then gap + up end
        as log2_change,
    if(log2_change is null, null, gap - down) as ci_low,
    if(log2_change is null, null, gap + up) as ci_high,
    p_value, q_value,
    coalesce(ratio_status(ci_low, ci_high), 'too_uncertain') as status,
    gene
from _steps.benjamini_hochberg(compared, (condition, versus))
left join protein_genes using (protein)
order by condition, versus, protein
