-- One row per protein or peptide and pulsed experiment: log2 of new over old, or a bound on it.
-- @when-pulsed
-- $most_pulse_chance_missed = 0.3: a gap that is so often mere chance says nothing
select entity, experiment, log2_ratio, ci_low, ci_high
from level_ratios
join pulse_samples using (experiment)
join entities using (entity_key, kind)
where channel = new_channel and versus = old_channel and hours > 0 and kind in ('protein', 'peptide')
    and coalesce(chance_missed, 0) <= $most_pulse_chance_missed
