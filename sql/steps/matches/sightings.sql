-- One row per accepted match, with the time at which to look in this run. A borrowed match takes its feature's.
-- @per-run @inline
select run, psm_id, peptide, charge, channel, score, if(is_borrowed, linked.rt, psms.rt) as rt
from psms
left join (select run, psm_id, rt from pair_matches) as linked using (run, psm_id)
where status = 'accepted' and channel is not null and psms.rt is not null and (not is_borrowed or linked.rt is not null)
