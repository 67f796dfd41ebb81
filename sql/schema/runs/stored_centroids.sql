-- One row per peak of a spectrum whose run is kept in this file. Query `centroids`, which has the others too.
-- @per-run
--   mz: Measured m/z to six decimals, not recalibrated.
--   intensity: Peak height; with ion mobility, the sum of its points.
--   width: Width at half height in m/z, where the peak was picked from profile data.
create table if not exists stored_centroids (
    run varchar not null,
    scan integer not null,
    mz double not null,
    intensity float not null,
    width float,
    mobility float
)
