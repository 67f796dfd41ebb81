-- One row per three-isotope XIC, with what was set by hand.
-- @per-run @inline @when-asapratio
--   is_identified: Whether it is of the charge and channel that the PSM names.
with identified_ions as (
    select run, target_id, psm_ions[1] as psm from targets
)

select
    summed_traces.*, set_start, set_end,
    set_background(backgrounds, charge, channel) as set_level,
    charge = psm.charge and channel_index = psm.channel_index as is_identified
from summed_traces
join channels using (run, channel)
join identified_ions using (run, target_id)
left join corrections using (run, peptide)
where isotopes = 'three'
