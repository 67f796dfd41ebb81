-- The runner finds the calls, and so knows which steps a change affects. isoduck copies `settings` into the variable,
-- which makes each value a constant to the planner.

-- The value of a setting, as text. It is NULL in other clients, which can read `settings`.
create or replace macro setting(wanted) as (getvariable('isoduck_settings')::map(varchar, varchar))[wanted]
