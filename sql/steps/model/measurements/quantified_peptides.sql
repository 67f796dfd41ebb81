-- One row per peptide that some experiment quantifies, or gives a reason for not doing so: its proteins.
-- @per-peptide
--   groups: The accepted groups that hold it.
with listed as (
    select peptide, sequence from study_peptides where is_sought and passes_fdr and not is_decoy
    union
    select peptide, sequence from targeted_peptides
),

memberships as (
    select sequence, unnest(groups) as protein from peptide_proteins
),

accepted as (
    select sequence, list_sort(list(struct_pack(protein, is_contaminant, description, gene))) as groups
    from memberships
    join protein_groups using (protein)
    where passes_fdr and not is_decoy
    group by sequence
)

select
    peptide, sequence, protein,
    coalesce(is_shared, false) as is_shared, coalesce(is_contaminant, false) as is_contaminant, accepted.groups
from listed
left join peptide_proteins using (sequence)
left join accepted using (sequence)
