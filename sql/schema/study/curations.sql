-- One row per correction by hand, undone ones included.
-- @per-run @or-every-run
--   curation_id: Its number, for --undo.
--   action: exclude_match, exclude_charge, exclude_peptide, set_bounds or set_background.
--   run: The run; NULL for every run.
--   rt_start: The peak's start, for set_bounds.
--   rt_end: Its end.
--   background: The level of the channel's summed isotopes, for set_background.
--   reason: Why.
--   made_at: When, in UTC.
--   undone_at: When it was taken back; NULL while it is in force.
create table if not exists curations (
    curation_id integer not null,
    action varchar not null,
    run varchar,
    peptide varchar,
    scan integer,
    charge smallint,
    channel varchar,
    rt_start double,
    rt_end double,
    background double,
    reason varchar not null,
    made_at timestamp not null,
    undone_at timestamp
)
