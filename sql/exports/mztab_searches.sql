-- One row per source of accepted PSMs and search that it describes: isoduck's own, or what a file says.
with used as (
    from sources where source_id in (select source_id from psms where status = 'accepted')
),

own as (
    select
        source_id, split_part(engine, ' ', 1) as engine,
        nullif(regexp_extract(searches.engine, '\((.*)\)', 1), '') as version,
        (select string_agg(name, ';' order by name) from sources where kind = 'proteins') as database,
        fixed_modifications as fixed, variable_modifications as variable
    from searches
),

of_files as (
    select source_id, unnest(search_setups, max_depth := 2) from used
),

described as (
    from own union all by name from of_files
)

select source_id, format, engine, version, database, fixed, variable
from used
left join described using (source_id)
order by source_id, engine
