-- From format 6 to 7.
alter table sources add column if not exists search_setups
    struct(engine varchar, version varchar, database varchar, fixed varchar[], variable varchar[])[]
