-- One row per set and member of the file that --gene-sets names.
--   gene_set: The set's name.
--   description: The file's second column.
--   member: A gene's name or a protein's identifier, as written.
create table if not exists gene_sets (
    gene_set varchar not null,
    description varchar not null,
    member varchar not null
)
