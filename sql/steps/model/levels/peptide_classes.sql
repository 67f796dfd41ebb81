-- One row per quantified peptide and chemical class that it is in: what handling can change while its protein stays.
-- @inline
with classes (class, pattern) as (
    values
        ('an oxidised residue', '\[(di)?oxidation'),
        ('a methionine that is not oxidised', 'M($|[^\[])'),
        ('a tryptophan that is not oxidised', 'W($|[^\[])'),
        ('a cysteine', 'C'),
        ('a missed cleavage', '[KR](\[[^\]]*\])?[A-OQ-Z]'),
        ('an N-terminal glutamine', '^(\[[^\]]*\]-)?Q[A-Z]'),
        ('a pyroglutamate', 'pyro-'),
        ('an asparagine before glycine', 'NG'),
        ('a deamidated residue', '\[deamidated')
),

peptides as (
    select unnest(members) as peptide from entities where kind = 'protein' and not is_modified
),

-- Modifications go into lower case, so that their letters are not taken for residues.
spellings as (
    select
        peptide,
        array_to_string(
            [if(part[1] = '[', lower(part), part) for part in regexp_extract_all(peptide, '\[[^\]]*\]|[^\[]+')], ''
        ) as spelling
    from peptides
)

select peptide, class from spellings cross join classes where regexp_matches(spelling, pattern)
