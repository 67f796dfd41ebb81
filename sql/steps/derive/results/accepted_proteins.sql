-- One row per accepted protein group: its names, and the key of its levels.
-- @inline
select
    entity_key, protein, accession, gene, description, entities.is_contaminant,
    entities.members is not null as has_own_peptides
from entities
join protein_groups using (protein)
where kind = 'protein' and not is_decoy
