-- One row per sequence that passes the FDR filter, decoys included, and protein that holds it. I and L count as one.
-- $peptide_prefix_residues = 6: the key that finds a peptide in the FASTA; selective, yet few peptides are shorter
-- $piece_overlap_residues = 64: few peptides are longer, and those are sought in whole entries
with sequences as (
    select
        sequence, is_decoy,
        as_leucine(sequence) as letters,
        list_distinct(flatten(list(proteins))) as reported_proteins
    from passing_peptides
    group by sequence, is_decoy
),

standard_proteins as (
    select protein from known_amounts where protein is not null and standard_amount is not null
),

with_unique_peptide as (
    select unnest(reported_proteins) as protein from sequences where len(reported_proteins) = 1
),

-- A concatenated standard would take every one of its peptides from their own proteins.
entries as (
    select protein, as_leucine(sequence) as residues
    from fasta_entries
    where not is_decoy and (
        protein not in (select protein from standard_proteins) or protein in (select protein from with_unique_peptide)
    )
),

-- Each row below holds a copy of its text, so entries are cut into pieces that overlap by half.
shifted_entries as (
    select protein, unnest([residues, substr(residues, $piece_overlap_residues + 1)]) as residues from entries
),

pieces as (
    select protein, unnest(regexp_extract_all(residues, '.{1,' || 2 * $piece_overlap_residues || '}')) as piece
    from shifted_entries
),

-- A hash join on a peptide's first letters, instead of searching every protein for every peptide.
prefix_starts as (
    select protein, piece, unnest(generate_series(1, least(length(piece), $piece_overlap_residues))) as start
    from pieces
),

prefixes as (
    select protein, piece, substr(piece, start, $peptide_prefix_residues) as prefix from prefix_starts
),

of_odd_length as (
    select sequence, letters
    from sequences
    where not is_decoy and length(letters) not between $peptide_prefix_residues and $piece_overlap_residues
),

found_in_fasta as (
    select sequence, protein
    from sequences
    join prefixes on prefix = letters[:$peptide_prefix_residues]
    where not is_decoy and contains(piece, letters)
    union
    select sequence, protein
    from of_odd_length
    join entries on contains(residues, letters)
),

-- Decoys, and sequences that no FASTA entry holds, keep the proteins that the search engine gave them.
as_reported as (
    select sequence, is_decoy, unnest(reported_proteins) as protein
    from sequences
    where is_decoy or sequence not in (select sequence from found_in_fasta)
)

select sequence, protein, false as is_decoy
from found_in_fasta
union all
select distinct sequence, coalesce(usual_spelling, protein), is_decoy
from as_reported
left join protein_spellings on spelling = protein and not is_decoy
where is_decoy or not regexp_matches(protein, setting('decoy_pattern'))
