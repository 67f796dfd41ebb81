-- One row per entity that gets levels from ions, and peptide that it rests on.
-- @per-peptide
--   classes: For a protein, the peptide's `peptide_classes`.
with members as (
    select entity_key, kind, protein, is_contaminant, is_modified, unnest(members) as peptide
    from entities
    where kind != 'adjusted'
),

classified as (
    select peptide, 'protein' as kind, list_sort(list(class)) as classes from peptide_classes group by peptide
)

select
    peptide, _steps.key_of(peptide) as peptide_key, _steps.key_of(as_leucine(peptide)) as spelling_key,
    entity_key, kind, protein, gene, is_contaminant, is_modified, classes
from members
left join classified using (peptide, kind)
left join protein_genes using (protein)
