-- One row per ion and channel: the extracted ion chromatogram (XIC) that the published methods work on.
-- @per-run @public @slices-trace_blocks @when-published
--   isotopes: three, for ASAPRatio; or major, those above 10%, for ProRata and RelEx.
--   target_id: The elution peak, for ASAPRatio.
--   first_match: Time of its first PSM.
--   last_match: Time of its last PSM.
--   deuterium: Deuterium atoms of the label.
--   times: Retention times.
--   intensities: The summed isotopes at those times.
with block_cycles as (
    select block, unnest(range(first_cycle, last_cycle + 1))::integer as cycle from trace_blocks
),

centroid_lists as (
    select
        block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities,
        list(mobility) filter (mobility is not null) as mobilities
    from ms1_centroids
    join block_cycles using (cycle)
    group by all
),

-- At unit resolution a window has its tolerance already.
tolerances as (
    select run, if(is_unit, 0, tolerance_ppm * $ppm) as tolerance from calibrations
),

window_lists as (
    select
        run, block,
        list((
            trace_id, mz_low * (1 - tolerance), mz_high + mz_low * tolerance, first_cycle, last_cycle,
            mobility_low, mobility_high
        )) as windows
    from trace_windows
    join tolerances using (run)
    group by all
),

sums as (
    select
        run,
        unnest(sum_gated_windows(cycles, mzs, intensities, windows, mobilities), max_depth := 2)
    from window_lists
    left join centroid_lists using (block)
),

spans as (
    select distinct run, first_cycle, last_cycle from trace_windows
),

span_cycles as (
    select *, unnest(range(first_cycle, last_cycle + 1)) as cycle from spans
),

time_axes as (
    select run, first_cycle, last_cycle, list_sort(list(rt::float)) as times
    from span_cycles
    join ms1_scans using (run, cycle)
    group by all
),

traces as (
    select distinct * exclude (mz_low, mz_high) from trace_windows
)

select
    run, ion_id, target_id, isotopes, peptide, charge, channel, first_match, last_match, deuterium, times, intensities
from traces
join time_axes using (run, first_cycle, last_cycle)
join sums using (run, trace_id)
order by run, trace_id
