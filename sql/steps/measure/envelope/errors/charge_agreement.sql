-- One row per run, source and degree of crowding: how much wider intervals must be for the charge states, or the
-- fragments, of a peak to agree.
-- @per-run @inline
-- $most_charge_error_fold = 3: a much weaker charge would hide what is wrong with the stronger
with charge_ratios as (
    select *, standard_error(ci_low, ci_high) as error
    from fitted_ratios
    where charge > 0 and isfinite(ci_high - ci_low)
),

disagreements as (
    select
        run, source,
        case when lower.interference > higher.interference then lower.crowding else higher.crowding end as crowding,
        abs(lower.log2_ratio - higher.log2_ratio) / in_quadrature(lower.error, higher.error) as z
    from charge_ratios as lower
    join charge_ratios as higher using (run, source, target_id, channel)
    where lower.charge < higher.charge
        and lower.error / higher.error between 1 / $most_charge_error_fold and $most_charge_error_fold
)

select
    run, source, crowding,
    count(*) as comparisons,
    quantile_cont(z, $error_factor_coverage) / $z_95 as needed_factor
from disagreements
group by all
