-- One row per entity of `entity_members`. A step in parts reads this and not `entities`, whose numbers shift.
-- @inline
--   entity: A number for the UDFs, which holds only within one query.
with listed as (
    select distinct entity_key, kind, protein, gene, is_contaminant, is_modified from entity_members
)

select *, row_number() over (order by entity_key)::integer as entity from listed
