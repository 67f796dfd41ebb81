-- One row per isotope window of an elution peak and scan with a centroid in it: the data behind each ratio. It is
-- read from the centroids, so filter on `run` and `target_id`.
--   channel: The channel that has the largest share of the window.
--   mz: The window's m/z, by theory.
--   intensity: The summed centroids within the tolerance.
--   error_ppm: How far they lie from the recalibrated window.
--   is_in_peak: Whether the scan is within the peak's bounds.
with probes as (
    select
        run, target_id, charge, isotope, channel_index, mass, mz_low, mz_high, mz_mean, first_cycle, last_cycle,
        case when is_unit then 0 else tolerance_ppm * 1e-6 end * mz_low as reach,
        unnest(range(floor((mz_low - reach) * 16)::integer, floor((mz_high + reach) * 16)::integer + 1)) as bucket
    from target_windows
    join (select run, is_unit, tolerance_ppm from _steps.calibrations) using (run)
),

points as (
    select
        run, target_id, charge, isotope, channel_index, mass, scan, rt, sum(intensity)::float as intensity,
        (sum(intensity * ppm_above(mz, coalesce(mz_mean, least(greatest(mz, mz_low), mz_high)))) / sum(intensity))::float as error_ppm
    from (
        select run, scan, rt, cycle, mz, intensity, floor(mz * 16)::bigint as bucket, (cycle // 64)::bigint as stretch
        from centroids
        join _steps.ms1_scans using (run, scan)
        where intensity > 0
    )
    join (select *, unnest(range(first_cycle // 64, last_cycle // 64 + 1)) as stretch from probes) using (run, bucket, stretch)
    where cycle between first_cycle and last_cycle and mz between mz_low - reach and mz_high + reach
    group by all
)

select
    run, target_id, peptide, charge, channel, isotope, ion_mz(mass, charge) as mz, scan, points.rt, intensity, error_ppm,
    coalesce(points.rt between rt_start and rt_end, false) as is_in_peak
from points
join elution_peaks using (run, target_id)
join channels using (run, channel_index)
