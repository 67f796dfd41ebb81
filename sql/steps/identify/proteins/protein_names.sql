-- One row per target protein group and name that it can be asked for by, in capitals.
-- @inline
select protein, unnest(list_distinct(_steps.names_of(members, gene))) as name from protein_groups where not is_decoy
