-- One row per row of the design table as it was given, also of runs that have been removed since. `design` is made
-- from it, and has the same columns. Here the names in `covariates` keep _ between their words.
-- @internal
create table if not exists _steps.given_design (
    line integer not null,
    run varchar not null,
    experiment varchar not null,
    channel varchar not null,
    condition varchar not null,
    replicate varchar not null,
    fraction varchar,
    is_reference boolean not null,
    subject varchar,
    batch varchar,
    covariates map(varchar, varchar)
)
