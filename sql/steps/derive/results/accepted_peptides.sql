-- One row per quantified peptide of an accepted protein group, or of none. Spellings with I and L are one.
-- @inline
with own as (
    select entity_key, peptide, protein, is_shared from entities where kind = 'peptide'
)

select
    own.entity_key, peptide, protein, accession, gene, description, is_shared, is_contaminant is true as is_contaminant
from own
left join accepted_proteins using (protein)
where protein is null or accession is not null
