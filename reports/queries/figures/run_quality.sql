-- One row per run.
select
    run, analyzer, spectra, survey_scans,
    (rt_end - rt_start) / 60 as minutes,
    runs.offset_ppm, spread_ppm, peak_width,
    100 * false_pair_rate as false_pairs_percent,
    alignments.median_residual as alignment_residual
from runs
left join pair_quality using (run)
left join alignments using (run)
order by run
