-- One row per quantified peptide and chemical class that it is in: what handling can change while its protein stays.
-- @inline
with peptides as (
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
),

-- Columns, since a pattern from a table would be compiled anew for each peptide.
memberships as (
    select
        peptide,
        regexp_matches(spelling, '\[(di)?oxidation') as "an oxidised residue",
        regexp_matches(spelling, 'M($|[^\[])') as "a methionine that is not oxidised",
        regexp_matches(spelling, 'W($|[^\[])') as "a tryptophan that is not oxidised",
        regexp_matches(spelling, 'C') as "a cysteine",
        regexp_matches(spelling, '[KR](\[[^\]]*\])?[A-OQ-Z]') as "a missed cleavage",
        regexp_matches(spelling, '^(\[[^\]]*\]-)?Q[A-Z]') as "an N-terminal glutamine",
        regexp_matches(spelling, 'pyro-') as "a pyroglutamate",
        regexp_matches(spelling, 'NG') as "an asparagine before glycine",
        regexp_matches(spelling, '\[deamidated') as "a deamidated residue"
    from spellings
)

select peptide, class from memberships unpivot (is_member for class in (columns(* exclude peptide))) where is_member
