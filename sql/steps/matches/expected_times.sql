-- One row per accepted PSM and FAIMS voltage, with the time at which to look. An identification from another run takes
-- its feature's time, and a PSM without a voltage is looked for at every voltage.
-- @per-run @inline
with psm_voltages as (
    select run, psm_id, faims_voltage as psm_voltage from read_matches
)

select
    psms.run, psm_id, peptide, charge, channel, score, mobility,
    case when is_borrowed then feature_rt else psms.rt end as rt,
    coalesce(faims_index, 0) as faims_index
from psms
left join borrowed_times using (run, psm_id)
join psm_voltages using (run, psm_id)
left join faims_voltages on faims_voltages.run = psms.run and coalesce(psm_voltage = faims_voltage, true)
where status = 'accepted'
    and channel is not null
    and psms.rt is not null
    and (not is_borrowed or feature_rt is not null)
