-- One row per step and run: the provenance of each stored result.
--   step: The step, named like the table that it fills.
--   run: The run; NULL for a step over the whole study.
--   fingerprint: A hash of the SQL, settings, inputs and code. When it would differ, the result is stale.
--   sql: The SELECT that was run.
--   settings: The settings that it read.
--   inputs: The relations that it read, each with a hash of its state.
--   version: The version of isoduck.
--   row_count: Rows stored.
--   seconds: Time taken.
--   finished_at: When it was stored, in UTC.
create table if not exists step_results (
    step varchar not null,
    run varchar,
    fingerprint varchar not null,
    sql varchar not null,
    settings map(varchar, varchar) not null,
    inputs map(varchar, varchar) not null,
    version varchar not null,
    row_count bigint not null,
    seconds double not null,
    finished_at timestamp not null
)
