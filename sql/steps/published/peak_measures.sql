-- One row per summed XIC and elution peak in it: three measures of its quantity. Filled by any --method.
-- @per-run @public @when-published
--   isotopes: Which isotopes the XIC sums; see `summed_traces`.
--   background: The median beside the peak, which is taken off.
--   height: The median of the three points at the top.
--   area: Between the bounds in `elution_peaks`, which are the same for all charges and channels.
--   fitted_area: Of a Gaussian with a width for each flank.
--   signal_to_noise: The RMS deviation within the peak over that of the quiet points beside it; NULL if those are all
--     empty.
-- $trace_time_slack_seconds = 1e-3: an XIC's times are single precision, and must not round out of the bounds
select
    xics.run, ion_id, peaks.target_id, xics.peptide, charge, channel, isotopes,
    unnest(measure_peak(
        times,
        less_background(intensities, set_background(backgrounds, charge, channel)),
        rt_start - $trace_time_slack_seconds,
        rt_end + $trace_time_slack_seconds
    ))
from summed_traces as xics
join elution_peaks as peaks
    on peaks.run = xics.run and peaks.peptide = xics.peptide and coalesce(peaks.target_id = xics.target_id, true)
left join corrections on corrections.run = xics.run and corrections.peptide = xics.peptide
where status = 'measured' and peaks.rt between times[1] and times[-1]
