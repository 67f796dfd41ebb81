-- One row per quantified peptide and modification that makes a site.
-- @per-peptide
--   place: In the peptide, from 1.
--   residues: Those that the modification could be on.
--   is_only_place: Whether the peptide has no other way to carry it.
-- $least_reagent_share = 0.5: of all peptides; what is on so many N-termini is a label
-- Another program's table may keep a label such as dimethyl in its peptides.
with reagents as (
    select regexp_extract(peptide, '^\[(.*?)\]-', 1) as modification
    from quantified_peptides
    group by all
    having count(*) >= $least_reagent_share * (select count(*) from quantified_peptides)
),

listed as (
    select peptide, sequence, unnest(site_modifications(peptide), max_depth := 2)
    from quantified_peptides
    where contains(peptide, '[')
),

with_residues as (
    select
        *,
        possible_residues(modification, list(distinct residue) over (partition by modification)) as residues,
        -- The enzyme does not cut after a modified residue.
        if(max(place) over copies < length(sequence), regexp_replace(sequence, '[KR]$', ''), sequence) as open_part,
        count(*) over copies as copy_count
    from listed
    anti join reagents using (modification)
    window copies as (partition by peptide, modification)
)

select
    peptide, sequence, place, residue, modification, residues,
    length(open_part) - length(translate(open_part, residues, '')) <= copy_count as is_only_place
from with_residues
