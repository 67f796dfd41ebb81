-- One row per peptide and chromatographic peak that its PSMs lead to.
-- @per-run @public
--   rt: The apex of the light channel; the time of the PSMs if no peak was found.
--   rt_start: The first scan of the peak.
--   rt_end: The last scan of the peak.
--   scans: MS1 scans within the bounds.
--   psm_ids: The PSMs that led here.
--   status: measured; no_signal; no_survey_scans, when no MS1 scan lies near the PSMs; or repeated, when another target
--     found the same peak.
with fitted_peaks as (
    select
        run, series_id, target_id, peptide, psm_ids,
        first_cycle <= last_cycle as has_scans,
        -- A profile is scaled to 1 at its apex.
        coalesce(list_filter(profile, lambda point: point.height >= 1)[1].rt, rt) as rt,
        profile[1].rt as rt_start,
        profile[-1].rt as rt_end,
        coalesce(len(profile), 0) as scans,
        list_sum(list_transform(amounts, lambda amount: if(amount.low > 0, amount.intensity, 0))) as signal
    from targets
    left join envelope_fits using (run, target_id)
),

-- Two peaks of a peptide are the same if either holds the other's apex. The stronger one counts.
repeats as (
    select distinct run, own.target_id, true as is_repeated
    from fitted_peaks as own
    join fitted_peaks as other using (run, series_id, peptide)
    where (own.rt between other.rt_start and other.rt_end or other.rt between own.rt_start and own.rt_end)
        and (other.signal, other.target_id) > (own.signal, own.target_id)
)

select
    run, target_id, peptide, rt, rt_start, rt_end, scans, psm_ids,
    case
        when has_scans is not true then 'no_survey_scans'
        when coalesce(signal, 0) = 0 then 'no_signal'
        when is_repeated then 'repeated'
        else 'measured'
    end as status,
    faims_voltage
from fitted_peaks
left join repeats using (run, target_id)
left join scan_series using (run, series_id)
order by run, target_id
