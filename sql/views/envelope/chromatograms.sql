-- One row per isotope window of an elution peak and MS1 scan with a centroid in it: the XICs behind each ratio. It is
-- read from the centroids, so filter on `run` and `target_id`.
--   channel: The channel that has the largest share of the window.
--   mz: The window's m/z, by theory.
--   intensity: The summed centroids within the tolerance.
--   error_ppm: How far they lie from the recalibrated window.
--   is_in_peak: Whether the scan is within the peak's bounds.
-- $chromatogram_stretch_cycles = 64: speed only: windows and centroids meet in stretches of time

-- A join on ranges is slow, so windows and centroids meet in buckets of m/z and stretches of time.
with windows_by_bucket as (
    select
        run, target_id, charge, isotope, channel_index, mass, mz_low, mz_high, mz_mean, first_cycle, last_cycle,
        mobility_low, mobility_high,
        case when calibrations.is_unit then 0 else calibrations.tolerance_ppm * $ppm end * mz_low as mz_tolerance,
        unnest(range(
            floor((mz_low - mz_tolerance) * $chromatogram_buckets_per_mz)::integer,
            floor((mz_high + mz_tolerance) * $chromatogram_buckets_per_mz)::integer + 1
        )) as bucket
    from target_windows
    join _steps.calibrations using (run)
),

windows_by_stretch as (
    select
        *,
        unnest(range(
            first_cycle // $chromatogram_stretch_cycles, last_cycle // $chromatogram_stretch_cycles + 1
        )) as stretch
    from windows_by_bucket
),

bucketed_centroids as (
    select
        run, scan, rt, cycle, intensity, mobility,
        centroids.mz / (1 + jump_ppm * $ppm) as mz,
        floor(centroids.mz / (1 + jump_ppm * $ppm) * $chromatogram_buckets_per_mz)::bigint as bucket,
        (cycle // $chromatogram_stretch_cycles)::bigint as stretch
    from centroids
    join _steps.ms1_scans using (run, scan)
    where intensity > 0
),

centroids_in_windows as (
    select
        run, target_id, charge, isotope, channel_index, mass, scan, rt, intensity,
        ppm_above(mz, coalesce(mz_mean, least(greatest(mz, mz_low), mz_high))) as error_ppm
    from bucketed_centroids
    join windows_by_stretch using (run, bucket, stretch)
    where cycle between first_cycle and last_cycle and mz between mz_low - mz_tolerance and mz_high + mz_tolerance
        and mobility_between(mobility, mobility_low, mobility_high)
),

points as (
    select
        run, target_id, charge, isotope, channel_index, mass, scan, rt,
        sum(intensity)::float as intensity,
        (sum(intensity * error_ppm) / sum(intensity))::float as error_ppm
    from centroids_in_windows
    group by all
)

select
    run, target_id, peptide, charge, channel, isotope,
    ion_mz(mass, charge) as mz,
    scan, points.rt, intensity, error_ppm,
    coalesce(points.rt between rt_start and rt_end, false) as is_in_peak
from points
join elution_peaks using (run, target_id)
join channels using (run, channel_index)
