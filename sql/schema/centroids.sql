-- One row per peak of a spectrum, as loaded. Nothing ever alters them.
-- @per-run
--   mz: Measured m/z to six decimals, not recalibrated.
--   intensity: Peak height.
--   width: Width at half height in m/z, where the peak was picked from profile data.
create table if not exists centroids (
    run varchar not null,
    scan integer not null,
    mz double not null,
    intensity float not null,
    width float
)
