-- One row per experiment and peptide with a heavy standard of known amount.
-- @inline
with peptides as (
    select distinct run, experiment, peptide, sequence, protein
    from peptide_ratios
    join experiments using (experiment)
    where channel = 'heavy' and exists (from known_amounts)
),

aliases as (
    select protein, list(name) as protein_aliases from protein_names group by protein
),

standard_proteins as (
    select protein, sequence from proteins where protein in (select protein from known_amounts)
)

select experiment, peptides.peptide, standard_amount, unit
from peptides
join known_amounts as known on standard_amount is not null and coalesce(known.run = peptides.run, true)
left join aliases on aliases.protein = peptides.protein
left join standard_proteins as standard on standard.protein = known.protein
where case
    when known.peptide is null
        then upper(known.protein) in protein_aliases or contains(standard.sequence, peptides.sequence)
    else known.peptide in (peptides.sequence, peptides.peptide)
        or read_peptide(known.peptide, null, null, null).peptide = peptides.peptide
end
-- A peptide's own row beats its protein's, and a run's own beats one for all runs. Files that contradict each other are
-- refused; where an earlier release took them in, the later one counts.
qualify row_number() over (
    partition by experiment, peptides.peptide
    order by
        known.peptide is null, known.run is null, known.run, known.peptide, known.protein, known.source_id desc,
        standard_amount
) = 1
