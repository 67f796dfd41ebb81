-- One row per run and source of ratios: how well the detector's response is known, by a peptide's area.
-- @per-run @inline
--   knots: Log2 area and signed error. Two areas' errors differ by the standard error that the curve gives their ratio.
-- $typical_isotope_share = 0.25: of a peptide's area over all charges: what one of its main XICs holds
-- $typical_fragment_share = 0.1: the same of its area over all fragments
with ms1_units as (
    select run, median(response_unit) / $typical_isotope_share as intensity_per_level from ms1_scans group by run
),

fragment_units as (
    select run, median(detection_limit) / $typical_fragment_share as intensity_per_level from window_scans group by run
),

curves as (
    select run, 'survey' as source, step, gain, log2_error, intensity_per_level
    from envelope_response
    join ms1_units using (run)
    union all
    select run, 'fragments', step, gain, log2_error, intensity_per_level
    from fragment_response
    join fragment_units using (run)
)

select
    run, source,
    list(
        [step / $response_steps_per_log2 + log2(intensity_per_level * peak_width / gain), log2_error::double]
        order by step
    ) as knots
from curves
join calibrations using (run)
where step % $response_steps_per_log2 = 0
group by run, source
