-- One row per fact about this file, such as its format_version.
--   name: Which fact.
--   value: Its value.
create table if not exists warehouse_facts (name varchar not null, value varchar not null)
