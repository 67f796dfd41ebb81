-- From format 4 to 5.
alter table sources add column if not exists relative_path varchar;
alter table sources add column if not exists companion_path varchar;
alter table sources add column if not exists renamed_runs map(varchar, varchar);
alter table design add column if not exists condition_order integer;

delete from _steps.given_design;
insert into _steps.given_design by name select * exclude (condition_order) from design;

delete from design;
insert into design by name
with first_lines as (select condition, min(line) as first_line from _steps.given_design group by condition)
select given.*, dense_rank() over (order by first_line) as condition_order
from _steps.given_design as given
join first_lines using (condition)
order by line
