-- One row per FASTA entry.
--   protein: The identifier: the header up to the first space.
--   description: The rest of the header.
--   sequence: The residues.
create table if not exists proteins (
    source_id integer not null,
    protein varchar not null,
    description varchar not null,
    sequence varchar not null
)
