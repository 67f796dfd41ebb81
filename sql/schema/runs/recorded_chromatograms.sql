-- One row per chromatogram that a run's file holds for a precursor, as SRM files do.
-- @per-run
--   chromatogram: Its place in the file, from 1.
--   times: Seconds.
--   intensities: At those times.
create table if not exists recorded_chromatograms (
    run varchar not null,
    chromatogram integer not null,
    native_id varchar not null,
    precursor_mz double not null,
    product_mz double,
    times double[] not null,
    intensities double[] not null
)
