-- One row per elution peak, charge, channel and step of ion mobility with signal, around the peptide's own. It is read
-- from the centroids, so filter on `run` and `target_id`.
--   intensity: The centroids of the channel's isotope windows within the peak's bounds, summed.
--   is_extracted: Whether the step lies in the range that the XICs were read from.
-- $mobilogram_step = 0.005: a quarter of a peak's width
-- $mobilogram_reach = 0.15: to each side of the peptide, to show its neighbours
-- $mobilogram_stretch_seconds = 30: speed only: windows and centroids meet in stretches of time
with steady_windows as (
    select * replace (mz_low / (1 + jump_ppm * $ppm) as mz_low, mz_high / (1 + jump_ppm * $ppm) as mz_high)
    from isotope_windows
),

peak_windows as (
    select
        run, target_id, peptide, charge, channel, mz_low, mz_high, mobility_low, mobility_high, rt_start, rt_end,
        unnest(range(
            floor(mz_low * $chromatogram_buckets_per_mz)::integer,
            floor(mz_high * $chromatogram_buckets_per_mz)::integer + 1
        )) as bucket
    from steady_windows
    join elution_peaks using (run, target_id)
    where mobility_low is not null
),

windows_by_stretch as (
    select
        *,
        unnest(range(
            floor(rt_start / $mobilogram_stretch_seconds)::integer,
            floor(rt_end / $mobilogram_stretch_seconds)::integer + 1
        )) as stretch
    from peak_windows
),

bucketed_centroids as (
    select
        run, rt, intensity, mobility as point_mobility,
        centroids.mz / (1 + jump_ppm * $ppm) as mz,
        floor(centroids.mz / (1 + jump_ppm * $ppm) * $chromatogram_buckets_per_mz)::bigint as bucket,
        floor(rt / $mobilogram_stretch_seconds)::bigint as stretch
    from centroids
    join mass_calibration using (run, scan)
    where mobility is not null
),

points as (
    select *, round(round(point_mobility / $mobilogram_step) * $mobilogram_step::double, 3) as mobility
    from bucketed_centroids
    join windows_by_stretch using (run, bucket, stretch)
    where rt between rt_start and rt_end
        and mz between mz_low and mz_high
        and abs(point_mobility - (mobility_low + mobility_high) / 2) <= $mobilogram_reach
)

select
    run, target_id, peptide, charge, channel, mobility,
    sum(intensity)::float as intensity,
    mobility between mobility_low and mobility_high as is_extracted
from points
group by all
