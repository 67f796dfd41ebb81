-- One row per protein group and pulsed experiment: a point of its labelling curve.
--   condition: As in `design`.
--   hours: The length of the pulse.
--   new_share: New over new and old, corrected for recycling; the bound, if `status` is a bound.
--   fitted_share: What its `loss_rate` gives.
--   status: measured, lower_bound or upper_bound.
select
    protein, condition, hours, experiment,
    1 - exp(-hours * 2 ^ log2_loss_rate(log2_ratio, hours, incorporation, residue_count)) as new_share,
    1 - exp(-hours * loss_rate) as fitted_share,
    ratio_status(ratios.ci_low, ratios.ci_high) as status
from _steps.pulse_ratios as ratios
join label_recycling using (experiment)
join _steps.labelled_residues using (entity)
join _steps.half_lives using (entity, condition)
where kind = 'protein'
