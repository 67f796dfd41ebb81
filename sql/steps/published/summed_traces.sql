-- One row per ion and channel: the single-ion chromatogram that the published methods work on.
-- @per-run @public @slices-trace_blocks @when-published
--   isotopes: three, for ASAPRatio; or major, those above 10%, for ProRata and RelEx.
--   target_id: The elution peak, for ASAPRatio.
--   first_match: Time of its first match.
--   last_match: Time of its last match.
--   deuterium: Deuterium atoms of the label.
--   times: Retention times.
--   intensities: The summed isotopes at those times.
with blocks as (
    select run, block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from ms1_centroids
    join (select run, block, unnest(range(first_cycle, last_cycle + 1))::integer as cycle from trace_blocks) using (run, cycle)
    group by all
),

wanted as (
    select run, block, list((trace_id, ends[1] * (1 - reach), ends[2] + ends[1] * reach, first_cycle, last_cycle)) as windows
    from trace_windows
    join (select run, if(is_unit, 0, tolerance_ppm * 1e-6) as reach from calibrations) using (run)
    group by all
),

summed as (
    select run, unnest(sum_windows(coalesce(cycles, []), coalesce(mzs, []), coalesce(intensities, []), windows), max_depth := 2)
    from wanted
    left join blocks using (run, block)
),

spans as (
    select run, first_cycle, last_cycle, list(rt::float order by cycle) as times
    from (select *, unnest(range(first_cycle, last_cycle + 1)) as cycle from (select distinct run, first_cycle, last_cycle from trace_windows))
    join ms1_scans using (run, cycle)
    group by all
)

select run, ion_id, target_id, isotopes, peptide, charge, channel, first_match, last_match, deuterium, times, intensities
from (select distinct * exclude (ends) from trace_windows)
join spans using (run, first_cycle, last_cycle)
join summed using (run, trace_id)
order by run, trace_id
