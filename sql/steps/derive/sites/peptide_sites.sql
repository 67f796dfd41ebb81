-- One row per modified peptide and site that it carries.
-- @public
--   place: In the peptide, from 1.
--   localization: The best probability of its PSMs in the study; NULL if none has one.
-- $window_reach = 7: residues to each side of a site, as motif tools take them
-- $most_multiplicity = 3: as in MaxQuant
with located as (
    select
        modified_residues.*, protein, is_shared,
        least(count(*) over (partition by peptide), $most_multiplicity)::integer as multiplicity
    from modified_residues
    join peptide_proteins using (sequence)
),

owners as materialized (
    select distinct protein, sequence from located
),

entries as materialized (
    select protein, sequence as entry, as_leucine(sequence) as letters
    from fasta_entries
    semi join owners using (protein)
),

-- Only the residues around a peptide go on: a copy of titin for each of its peptides would fill the memory.
flanks as materialized (
    select
        protein, sequence,
        strpos(letters, as_leucine(sequence)) as start,
        greatest(start - $window_reach, 1) as flank_start,
        substr(entry, flank_start, start - flank_start) as before,
        substr(entry, greatest(start, 1), length(sequence) + $window_reach) as onwards
    from owners
    join entries using (protein)
),

-- A stop codon or a gap ends the chain.
in_fasta as (
    select
        protein, sequence,
        regexp_extract(before, '[A-Z]*$') || regexp_extract(onwards, '^[A-Z]*') as chain,
        start - length(regexp_extract(before, '[A-Z]*$')) as chain_start
    from flanks
    where start > 0
    qualify row_number() over (partition by protein, sequence order by start, chain) = 1
),

-- Without the protein, the longest peptide that holds it brings the missed cleavages together.
in_peptides as (
    select protein, own.sequence, arg_max(other.sequence, (length(other.sequence), other.sequence)) as chain
    from owners as own
    anti join in_fasta using (protein, sequence)
    join owners as other using (protein)
    where contains(as_leucine(other.sequence), as_leucine(own.sequence))
    group by all
),

file_starts as (
    select
        coalesce(usual_spelling, matches.proteins[1]) as protein, sequence as chain, min(protein_start) as chain_start
    from matches
    join read_matches using (run, source_id, match_number)
    left join protein_spellings on spelling = matches.proteins[1]
    where protein_start is not null
    group by all
),

chains as (
    select protein, sequence, chain, chain_start, true as is_whole from in_fasta
    union all
    select protein, sequence, chain, chain_start, false from in_peptides left join file_starts using (protein, chain)
),

best_psms as (
    select peptide, place, modification, max(probability) as probability from psm_localizations group by all
),

placed as (
    select
        *,
        strpos(as_leucine(chain), as_leucine(sequence)) + place - 1 as chain_place,
        (chain_start + chain_place - 1)::integer as position,
        repeat(if(is_whole, '_', 'x'), $window_reach) as padding
    from located
    join chains using (protein, sequence)
    left join best_psms using (peptide, place, modification)
)

select
    peptide, place, protein, position, residue, modification, multiplicity,
    coalesce(residue || position, chain[:chain_place - 1] || lower(residue) || chain[chain_place + 1:]) as site,
    (padding || chain || padding)[chain_place:chain_place + 2 * $window_reach] as sequence_window,
    coalesce(probability, if(is_only_place, 1, null)) as localization,
    is_shared, gene
from placed
left join protein_genes using (protein)
order by protein, position, site, peptide
