-- One row per run with a stretch of time in which most accepted PSMs lead to no peak in the MS1 scans.
-- @per-run
--   sought: The PSMs' ions in such stretches.
--   cause: no_scans or empty_scans; else NULL.
-- $precursor_check_neighbours = 10: ions on each side in time; among fewer, false PSMs could be most
-- $least_found_precursor_share = 0.5: a sound run has over 90%, and chance gives a crowded one some 20%
-- $least_missing_precursor_share = 0.02: of the run's ions; about twice what the FDR lets through
-- $empty_scan_filling = 0.25: of the run's median number of centroids
with sought_ions as (
    -- In DIA the fragments are seen where the precursor is not.
    select
        run, target_id as ion, rt,
        status in ('measured', 'repeated') as is_found,
        status != 'no_survey_scans' as has_scans
    from elution_peaks
    anti join isolation_windows using (run)
    union all
    select run, psm_id, rt, coalesce(purity > 0, false), true
    from psms
    left join precursor_purities using (run, scan)
    where status = 'accepted' and run in (select run from reporter_positions)
),

among_neighbours as (
    select
        *,
        count(*) over (partition by run) as all_ions,
        avg(is_found::integer) over neighbours < $least_found_precursor_share as is_in_gap
    from sought_ions
    semi join ms1_scans using (run)
    window neighbours as (
        partition by run order by rt, ion
        rows between $precursor_check_neighbours preceding and $precursor_check_neighbours following
    )
),

scan_fillings as (
    select run, rt, peaks / greatest(median(peaks) over (partition by run), 1) as filling from ms1_scans
),

gaps as (
    select
        own.run,
        min(own.rt) filter (not is_found) as rt_from,
        max(own.rt) filter (not is_found) as rt_to,
        count(*) as sought,
        count_if(not is_found)::bigint as missing,
        case
            when count_if(not has_scans) > missing / 2 then 'no_scans'
            when median(filling) < $empty_scan_filling then 'empty_scans'
        end as cause
    from among_neighbours as own
    asof left join scan_fillings as scans on scans.run = own.run and scans.rt <= own.rt
    where is_in_gap
    group by own.run
    -- False PSMs gather where nothing elutes.
    having missing >= greatest($fewest_values_for_run_check, $least_missing_precursor_share * min(all_ions))
)

select run, rt_from, rt_to, sought, missing, cause, setting('tolerance_ppm') as set_tolerance
from gaps
