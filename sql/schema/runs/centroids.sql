-- One row per peak of a spectrum, as loaded. Nothing ever alters them. Some runs may lie in Parquet files.
-- @per-run
--   mz: Measured m/z to six decimals, not recalibrated.
--   intensity: Peak height; with ion mobility, the sum of its points.
--   width: Width at half height in m/z, where the peak was picked from profile data.
create view if not exists centroids as from stored_centroids
