-- Constants of protein inference.
select
    -- sequence_proteins
    6 as peptide_prefix_residues,  -- the key that finds a peptide in the FASTA; selective, yet few peptides are shorter
    64 as piece_overlap_residues,  -- few peptides are longer, and those are sought in whole entries
