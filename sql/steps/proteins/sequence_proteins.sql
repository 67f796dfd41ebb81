-- One row per sequence that passes the FDR filter, decoys included, and protein that holds it. I and L count as one.
with sequences as (
    select sequence, is_decoy, replace(sequence, 'I', 'L') as letters, list_distinct(flatten(list(proteins))) as named
    from passing_peptides
    group by sequence, is_decoy
),

chains as (
    select protein, replace(sequence, 'I', 'L') as chain from fasta_entries
    -- A concatenated standard would take every one of its peptides from their own proteins.
    where not is_decoy and (protein not in (select protein from known_amounts where protein is not null and standard_amount is not null)
        or protein in (select unnest(named) from sequences where len(named) = 1))
),

-- A hash join on the first six letters, instead of searching every protein for every peptide.
words as (
    select protein, chain, chain[start:start + 5] as word
    from (select *, unnest(range(1, length(chain) - 4)) as start from chains)
),

found as (
    select sequence, protein from sequences join words on word = letters[:6] where not is_decoy and contains(chain, letters)
    union
    select sequence, protein from sequences join chains on contains(chain, letters) where not is_decoy and length(letters) < 6
),

from_engine as (
    select sequence, is_decoy, unnest(named) as protein
    from sequences
    where is_decoy or sequence not in (select sequence from found)
)

select sequence, protein, false as is_decoy from found
union all
select sequence, protein, is_decoy from from_engine
where is_decoy or not regexp_matches(protein, setting('decoy_pattern'))
