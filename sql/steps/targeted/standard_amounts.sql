-- One row per experiment and peptide with a heavy standard of known amount. A peptide's own row beats its protein's.
-- @inline
with peptides as (
    select distinct run, experiment, peptide, sequence, protein from peptide_ratios join experiments using (experiment) where channel = 'heavy'
)

select experiment, peptides.peptide, standard_amount, unit
from peptides
join known_amounts as known on standard_amount is not null and coalesce(known.run = peptides.run, true)
left join (from proteins where protein in (select protein from known_amounts)) as standard on standard.protein = known.protein
where if(known.peptide is null, known.protein = peptides.protein or contains(standard.sequence, peptides.sequence),
    known.peptide in (peptides.sequence, peptides.peptide) or read_peptide(known.peptide, null, null, null).peptide = peptides.peptide)
qualify row_number() over (partition by experiment, peptides.peptide order by known.peptide is null, known.run is null, known.source_id desc) = 1
