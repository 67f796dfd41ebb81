-- One row per setting in force.
--   name: The setting, named like its flag.
--   value: Its value; NULL when it is learned from each run.
create table if not exists settings (name varchar not null, value varchar)
