-- One row per elution peak, charge, channel and step of ion mobility with signal, around the peptide's own. It is read
-- from the centroids, so filter on `run` and `target_id`.
--   intensity: The centroids of the channel's isotope windows within the peak's bounds, summed.
--   is_extracted: Whether the step lies in the range that the XICs were read from.
with peak_windows as (
    select
        run, target_id, peptide, charge, channel, mz_low, mz_high, mobility_low, mobility_high, rt_start, rt_end,
        unnest(range(
            floor(mz_low * $chromatogram_buckets_per_mz)::integer,
            floor(mz_high * $chromatogram_buckets_per_mz)::integer + 1
        )) as bucket
    from isotope_windows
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
        run, rt, mz, intensity, centroids.mobility as point_mobility,
        floor(mz * $chromatogram_buckets_per_mz)::bigint as bucket,
        floor(rt / $mobilogram_stretch_seconds)::bigint as stretch
    from centroids
    join spectra using (run, scan)
    where ms_level = 1 and centroids.mobility is not null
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
