-- One row per protein group with a FASTA entry: the peptides of 6 to 30 residues that a whole digest would give, which
-- iBAQ divides by (Schwanhäusser et al. 2011). The protease is trypsin, unless the peptides' last residues show Lys-C
-- or Arg-C. With any other there are no rows.
-- $ibaq_fewest_residues = 6: by the definition of iBAQ
-- $ibaq_most_residues = 30: likewise
-- $fewest_peptides_to_tell_protease = 100: fewer may all end alike by chance
-- $least_tryptic_end_share = 0.5: of the peptides end in K or R; with trypsin it is over nine in ten
-- $most_uncut_end_share = 0.03: a protein's own end, or a wrong PSM, may be the residue that is not cut
with ends as (
    select
        count(*) >= $fewest_peptides_to_tell_protease as is_telling,
        avg(ends_with(sequence, 'K')::integer) as lysine_share,
        avg(ends_with(sequence, 'R')::integer) as arginine_share
    from quantified_peptides
),

entries as (
    select
        protein,
        case
            when not is_telling then sequence
            when lysine_share + arginine_share < $least_tryptic_end_share then null
            when arginine_share < $most_uncut_end_share then translate(sequence, 'RP', 'rp')
            when lysine_share < $most_uncut_end_share then replace(sequence, 'K', 'k')
            else sequence
        end as residues
    from fasta_entries
    semi join protein_groups using (protein, is_decoy)
    cross join ends
)

select protein, max(_steps.count_peptides(residues, $ibaq_fewest_residues, $ibaq_most_residues)) as observable
from entries
group by protein
having observable > 0
