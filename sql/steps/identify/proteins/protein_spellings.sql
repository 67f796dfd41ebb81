-- One row per identifier that another file spells otherwise, such as P03372 beside sp|P03372|ESR1_HUMAN: the spelling
-- that stands for both. Two identifiers of one accession in the same file are two proteins, such as variants.
with reported as (
    select distinct unnest(proteins) as spelling from passing_peptides where not is_decoy
),

spellings as (
    select spelling, false as is_in_fasta from reported
    union all
    select distinct protein, true from proteins where exists (from reported anti join proteins on protein = spelling)
),

twins as materialized (
    select
        spelling, bool_or(is_in_fasta) as is_in_fasta,
        (_steps.accession_of(spelling), regexp_matches(spelling, setting('contaminant_pattern'))) as identity
    from spellings
    where not regexp_matches(spelling, setting('decoy_pattern'))
    group by spelling
    qualify count(*) over (partition by identity) > 1
),

mentions as (
    select source_id, unnest(proteins) as spelling from psms
    union all
    select source_id, protein from proteins
    union all
    select source_id, protein from transitions
),

told_apart as (
    select identity from mentions join twins using (spelling) group by identity, source_id
    having count(distinct spelling) > 1
)

select
    spelling,
    first(spelling) over (
        partition by identity order by is_in_fasta desc, contains(spelling, '/'), length(spelling) desc, spelling
    ) as usual_spelling
from twins
anti join told_apart using (identity)
qualify spelling != usual_spelling
