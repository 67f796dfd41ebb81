-- One row per ion and channel: the single-ion chromatogram that the published methods work on.
-- @per-run @public @when-published
--   isotopes: three, for ASAPRatio; or major, those above 10%, for ProRata and RelEx.
--   target_id: The elution peak, for ASAPRatio.
--   first_match: Time of its first match.
--   last_match: Time of its last match.
--   deuterium: Deuterium atoms of the label.
--   times: Retention times.
--   intensities: The summed isotopes at those times.
with blocks as (
    select run, cycle // 128 as block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from survey_centroids
    group by all
),

wanted as (
    select run, block, list((trace_id, charge, 0::smallint, ends[1], ends[2], null::double, first_cycle, last_cycle)) as windows
    from (select *, unnest(range(first_cycle // 128, last_cycle // 128 + 1)) as block from trace_windows)
    group by all
),

points as (
    select run, target_id as trace_id, list(cycle) as cycles, list(intensity) as heights
    from (
        select run, unnest(extract_chromatograms(cycles, mzs, intensities, windows, if(is_unit, 0, tolerance_ppm), 0), recursive := true)
        from blocks
        join wanted using (run, block)
        join calibrations using (run)
    )
    group by all
),

spans as (
    select run, first_cycle, last_cycle, list(rt::float order by cycle) as times
    from (select *, unnest(range(first_cycle, last_cycle + 1)) as cycle from (select distinct run, first_cycle, last_cycle from trace_windows))
    join survey_scans using (run, cycle)
    group by all
)

select
    run, ion_id, target_id, isotopes, peptide, charge, channel, first_match, last_match, deuterium, times,
    sum_by_scan(cycles, heights, first_cycle, last_cycle) as intensities
from (select distinct * exclude (ends) from trace_windows)
join spans using (run, first_cycle, last_cycle)
left join points using (run, trace_id)
order by run, trace_id
