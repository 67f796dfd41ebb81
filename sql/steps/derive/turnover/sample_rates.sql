-- One row per protein or peptide and pulsed sample: log2 of the rate of loss that its ratio alone gives, or a bound.
-- @when-pulsed
with converted as (
    select
        entity, condition, sample, hours,
        log2_loss_rate(log2_ratio, hours, incorporation, residue_count) as rate,
        log2_loss_rate(ci_low, hours, incorporation, residue_count) as low,
        log2_loss_rate(ci_high, hours, incorporation, residue_count) as high
    from pulse_ratios
    join pulse_samples using (experiment)
    join label_recycling using (experiment, condition, hours)
    join labelled_residues using (entity)
)

select
    entity, condition, sample, hours,
    unnest(pool_ratios(list((if(isinf(high), low, rate), low, high)), 0))
from converted
where isfinite(low) or isfinite(high)
group by entity, condition, sample, hours
