-- One row per accepted match and lane, with the time at which to look. A borrowed match takes its feature's time, and
-- one without a FAIMS voltage is looked for in every lane.
-- @per-run @inline
select psms.run, psm_id, peptide, charge, channel, score, if(is_borrowed, linked.rt, psms.rt) as rt, coalesce(faims_index, 0) as faims_index
from psms
left join (select run, psm_id, rt from pair_matches) as linked using (run, psm_id)
join (select run, psm_id, faims_voltage as voltage from read_matches) using (run, psm_id)
left join faims_voltages on faims_voltages.run = psms.run and coalesce(voltage = faims_voltage, true)
where status = 'accepted' and channel is not null and psms.rt is not null and (not is_borrowed or linked.rt is not null)
