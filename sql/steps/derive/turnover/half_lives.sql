-- One row per protein or peptide and condition: its rate less that of cell division, as a half-life.
-- @when-pulsed
with conditions as (
    select condition, min(condition_order) as condition_order, avg(division_rate) as division_rate
    from pulse_samples
    group by condition
),

degraded as (
    select
        *,
        2 ^ log2_loss as loss_rate,
        case when 2 ^ high > division_rate then ln(2) / (2 ^ high - division_rate) end as shortest,
        case when 2 ^ low > division_rate then ln(2) / (2 ^ low - division_rate) when shortest > 0 then 'inf' end
            as longest
    from entities
    cross join conditions
    left join turnover_fits using (entity, condition)
    where kind in ('protein', 'peptide')
)

select
    entity, kind, protein, peptide, condition, condition_order,
    case
        when isinf(longest) then shortest
        when shortest = 0 then longest
        when longest is not null then ln(2) / (loss_rate - division_rate)
    end as half_life,
    if(half_life is null, null, shortest) as ci_low,
    longest as ci_high,
    loss_rate - division_rate as rate,
    loss_rate,
    coalesce(points, 0) as points,
    degrees, reduced_chi_squared, trend_p, is_exponential,
    case
        when isinf(longest) then 'lower_bound'
        when half_life is not null then if(shortest = 0, 'upper_bound', 'measured')
        when points > 0 then if(shortest is null, 'slower_than_division', 'too_uncertain')
        when members is null then 'only_shared_peptides'
        else 'not_seen'
    end as status
from degraded
order by condition_order, entity
