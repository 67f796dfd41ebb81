-- One row per isotope cluster of a single scan, as GISTool finds them. Filled by --features gistool.
-- @per-run @when-gistool @public
--   cluster_id: Its number within its run.
--   mz: Monoisotopic m/z.
--   omega: The score of its charge.
--   charge_quality: log10 of that over the second best.
--   heights: Its own part of each isotope peak.
--   raw_heights: The whole peaks.
-- $deisotoping_block_scans = 64: scans handed over at a time; each is deisotoped on its own
with block_centroids as (
    select
        run,
        cycle // $deisotoping_block_scans as block,
        list(cycle) as cycles,
        list(mz) as mzs,
        list(intensity) as intensities,
        list(chemical_noise) as noise_levels
    from denoised_centroids
    join ms1_scans using (run, scan)
    where fate in ('kept', 'rescued')
    group by all
),

band_list as (
    select list(peptide_bands) as bands from peptide_bands
),

deisotoped as materialized (
    select
        run,
        unnest(deisotope_centroids(cycles, mzs, intensities, noise_levels, bands, tolerance_ppm), max_depth := 2)
    from block_centroids
    join run_traits using (run)
    cross join band_list
)

select
    run, scan, mz, charge, omega, charge_quality, heights, raw_heights,
    row_number() over (partition by run order by scan, mz, charge, heights)::integer as cluster_id
from deisotoped
join ms1_scans using (run, cycle)
order by run, cluster_id
