-- One row per listed transition whose precursor a run isolates repeatedly: its XIC from those MS2 spectra.
-- @per-run @inline @needs-windows @matches-optional
with isolated as materialized (
    -- Of overlapping isolation windows, the one that is best centred on the precursor.
    select listed.*, window_id, row_number() over (order by peptide, charge, channel, fragment, window_id) as xic_id
    from listed_transitions as listed
    join isolation_windows as windows on windows.run = listed.run and precursor_mz between mz_low and mz_high
    qualify row_number() over (
        partition by listed.run, peptide, charge, channel, fragment order by abs(mz_low + mz_high - 2 * precursor_mz)
    ) = 1
),

-- Buckets of whole m/z make the search for centroids a hash join.
product_buckets as (
    select
        run, xic_id, window_id, product_mz,
        unnest(whole_numbers_near(product_mz, $fragment_bucket_reach_mz)) as bucket
    from isolated
),

centroid_buckets as (
    select run, window_id, scan, mz, intensity, jump_ppm, floor(mz) as bucket
    from centroids
    join window_scans using (run, scan)
),

points as (
    select run, xic_id, scan, sum(intensity) as intensity
    from product_buckets
    join fragment_calibrations using (run)
    join centroid_buckets using (run, window_id, bucket)
    where abs(ppm_above(mz, product_mz) - offset_ppm - jump_share * jump_ppm) <= tolerance_ppm
    group by all
),

xics as (
    select
        run, xic_id,
        list(scans.rt order by scans.rt) as times,
        list(coalesce(intensity, 0) order by scans.rt) as intensities
    from isolated
    join window_scans as scans using (run, window_id)
    left join points using (run, xic_id, scan)
    group by all
)

select
    run, peptide, sequence, protein, charge, channel, fragment, rt, library_intensity, precursor_mz, product_mz,
    times, intensities
from isolated
join xics using (run, xic_id)
