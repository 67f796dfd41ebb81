-- One row per protein or peptide and pulsed experiment: log2 of new over old, or a bound on it.
-- @when-pulsed
-- $pulse_limit_softnesses = 1: from the middle of a soft limit to where pool_ratios() takes a bound to lie
-- $most_pulse_chance_missed = 0.3: a gap that is so often mere chance says nothing
with sides as (
    select
        new.entity, new.experiment,
        new.level - old.level + $pulse_limit_softnesses * coalesce(new.softness, -old.softness, 0) as log2_ratio,
        $z_95 * in_quadrature(new.error, old.error) as margin,
        new.error is not null as has_new,
        old.error is not null as has_old
    from pulse_samples
    join assay_levels as new on new.experiment = pulse_samples.experiment and new.channel = new_channel
    join assay_levels as old
        on old.experiment = new.experiment and old.entity = new.entity and old.channel = old_channel
    where hours > 0 and coalesce(new.chance_missed, old.chance_missed, 0) <= $most_pulse_chance_missed
)

select
    entity, experiment, log2_ratio,
    if(has_new, log2_ratio - coalesce(margin, 0), '-inf') as ci_low,
    if(has_old, log2_ratio + coalesce(margin, 0), 'inf') as ci_high
from sides
join entities using (entity)
where kind in ('protein', 'peptide') and (has_new or has_old)
