-- One row per command that changed the file, since format 5. No result depends on it.
--   number: Its place among them, from 1.
--   changed_at: When it first changed something, in UTC.
--   version: The version of isoduck.
--   command: load, quantify, remove, curate, undo or sql.
--   changes: What it changed. Of a command that was refused or interrupted, only what was kept.
create table if not exists history (
    number integer not null,
    changed_at timestamp not null,
    version varchar not null,
    command varchar not null,
    changes varchar[] not null
)
