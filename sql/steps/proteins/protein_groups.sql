-- One row per protein group, found by parsimony over all runs. Decoys and rejects stay, flagged.
-- @public
--   members: The leading protein, then those that have no peptide outside it.
--   sequences: Identified sequences, shared ones included.
--   score: The score of its best match.
--   q_value: Decoy groups over target groups, ranked by their best match; NULL without decoys.
--   is_decoy: Whether it rests on decoy matches.
--   passes_fdr: Whether it is within the protein FDR limit. Only such target groups get ratios.
with described as (
    select
        protein, is_decoy, list(sequence) as sequences, min(description) as description,
        regexp_matches(concat_ws(' ', protein, min(description)), setting('contaminant_pattern')) as is_contaminant
    from sequence_proteins
    left join (select protein, min(description) as description from fasta_entries group by all) using (protein)
    group by protein, is_decoy
),

grouped as (
    select is_decoy, unnest(group_proteins(list({
        'protein': protein, 'sequences': sequences, 'preference': if(protein like 'sp|%', 0, 1)
    })), max_depth := 2)
    from described
    group by is_decoy
),

best_matches as (
    select protein, is_decoy, min(q_value) as best_q, max(score) as score
    from sequence_proteins
    join passing_peptides using (sequence, is_decoy)
    group by all
),

rates as (
    select
        *,
        sum(is_decoy::integer) over as_good / greatest(sum((not is_decoy)::integer) over as_good, 1) as rate
    from grouped
    join best_matches using (protein, is_decoy)
    window as_good as (order by best_q nulls last, score desc nulls last)
),

-- A group that cannot be told from a contaminant is one.
twins as (
    select list_sort(sequences) as evidence, bool_or(is_contaminant) as is_contaminant from described group by all
)

select
    protein, members, description, len(sequences) as sequences, score,
    if(best_q is null, null, least(min(rate) over (order by best_q desc nulls first, score nulls first), 1)) as q_value,
    is_decoy,
    twins.is_contaminant,
    coalesce(q_value <= setting('protein_fdr')::double, true) as passes_fdr
from rates
join described using (protein, is_decoy)
join twins on evidence = list_sort(described.sequences)
order by protein
