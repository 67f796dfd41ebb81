-- One row per step whose table has made way for a view of its name. Its rows are then in _stored_STEP.
-- @internal
--   query: What the view shows.
create table if not exists _steps.stand_ins (
    step varchar not null,
    query varchar not null
)
