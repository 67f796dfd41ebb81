-- One row per protein group, and with a design per peptide: what gets levels and a model of its own.
--   peptide: NULL for a protein.
--   members: The peptides that it rests on. A peptide's are its spellings with I and L.
with named as (
    select distinct peptide, protein, is_shared from peptide_intensities
),

own_peptides as (
    select protein, list(peptide order by peptide) as members from named where not is_shared group by protein
),

listed as (
    select protein, null as peptide, own_peptides.members, is_contaminant, false as is_shared
    from protein_groups
    semi join protein_intensities using (protein)
    left join own_peptides using (protein)
    where not is_decoy
    union all
    select min(protein), min(peptide), list(peptide order by peptide), false, bool_or(is_shared)
    from named
    where exists (from design)
    group by as_leucine(peptide)
)

select row_number() over (order by peptide nulls first, protein)::integer as entity, * from listed
