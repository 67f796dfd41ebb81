-- One row per peptide and chromatographic peak that its matches lead to.
-- @per-run @public
--   rt: The apex of the light channel; the time of the matches if no peak was found.
--   rt_start: The first scan of the peak.
--   rt_end: The last scan of the peak.
--   scans: Survey scans within the bounds.
--   psm_ids: The matches that led here.
--   status: measured; no_signal; no_survey_scans, when none lie near the matches; or repeated, when another target found the same peak.
with bounded as (
    select
        run, faims_index, target_id, peptide, psm_ids, first_cycle <= last_cycle as has_scans,
        coalesce(list_filter(profile, lambda point: point.height >= 1)[1].rt, rt) as rt,
        profile[1].rt as rt_start,
        profile[-1].rt as rt_end,
        coalesce(len(profile), 0) as scans,
        list_sum(list_transform(amounts, lambda amount: if(amount.low > 0, amount.intensity, 0))) as signal
    from targets
    left join envelope_fits using (run, target_id)
)

select
    run, target_id, peptide, rt, rt_start, rt_end, scans, psm_ids,
    case
        when has_scans is not true then 'no_survey_scans'
        when coalesce(signal, 0) = 0 then 'no_signal'
        when exists (
            from bounded as other
            where other.run = bounded.run and other.faims_index = bounded.faims_index and other.peptide = bounded.peptide
                and (bounded.rt between other.rt_start and other.rt_end or other.rt between bounded.rt_start and bounded.rt_end)
                and (other.signal, other.target_id) > (bounded.signal, bounded.target_id)
        ) then 'repeated'
        else 'measured'
    end as status,
    faims_voltage
from bounded
left join faims_voltages using (run, faims_index)
order by run, target_id
