-- One row per accession and line of a table that gives proteins their genes or descriptions.
-- @internal
create table if not exists _steps.protein_annotations (
    source_id integer not null,
    identifier varchar not null,
    gene varchar,
    description varchar
)
