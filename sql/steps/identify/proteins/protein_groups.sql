-- One row per protein group, found by parsimony over all runs. Decoys and rejects stay, flagged.
-- @public
--   members: The leading protein, then those that have no peptide outside it.
--   sequences: Identified sequences, shared ones included.
--   score: The score of its best PSM.
--   q_value: Decoy groups over target groups, ranked by their best PSM. Only lists of PSMs that have decoys and
--     scores count; NULL for a group that is in no such list.
--   is_decoy: Whether it rests on decoy PSMs.
--   passes_fdr: Whether it is within the protein FDR limit, or in a list that gives no such rate. Only such target
--     groups get ratios.
with descriptions as (
    select protein, min(description) as description from fasta_entries group by all
),

listed_genes as (
    select proteins[:len(genes)] as named, genes, count(*) as mentions from matches where genes is not null group by all
),

gene_mentions as (
    select unnest(named) as protein, unnest(genes) as gene, mentions from listed_genes
),

-- A shared peptide's row names several genes, so the row that names the fewest counts.
table_genes as (
    select protein, arg_min(gene, (len(string_split(gene, ';')), -mentions, gene)) as table_gene
    from gene_mentions
    group by protein
),

candidates as (
    select
        protein, is_decoy,
        list(sequence) as sequences,
        min(description) as description,
        regexp_matches(concat_ws(' ', protein, min(description)), setting('contaminant_pattern')) as is_contaminant
    from sequence_proteins
    left join descriptions using (protein)
    group by protein, is_decoy
),

-- Among proteins with the same evidence, a Swiss-Prot entry leads.
parsimonious as (
    select
        is_decoy,
        unnest(group_proteins(list({
            'protein': protein, 'sequences': sequences, 'preference': if(protein like 'sp|%', 0, 1)
        })), max_depth := 2)
    from candidates
    group by is_decoy
),

best_standings as (
    select sequence, is_decoy, max(standing) as standing from psm_standings where passes_fdr group by all
),

best_psms as (
    select
        protein, is_decoy,
        max(standing) as standing,
        max(score) as score,
        bool_or(not has_error_rate) is true as is_taken_as_filtered
    from sequence_proteins
    join passing_peptides using (sequence, is_decoy)
    left join best_standings using (sequence, is_decoy)
    group by all
),

ranked as (
    from parsimonious join best_psms using (protein, is_decoy)
),

-- A group that cannot be told from a contaminant is one.
same_evidence as (
    select list_sort(sequences) as evidence, bool_or(is_contaminant) as is_contaminant from candidates group by all
)

select
    protein, members, description,
    len(sequences) as sequences,
    score,
    if(standing is null, null, decoy_q) as q_value,
    is_decoy,
    same_evidence.is_contaminant,
    is_taken_as_filtered or coalesce(q_value <= setting('protein_fdr')::double, true) as passes_fdr,
    case when not is_decoy then coalesce(gene_in(protein, description), table_gene) end as gene
from _steps.target_decoy(ranked, standing is null, standing, is_decoy, not is_decoy, 0)
left join table_genes using (protein)
join candidates using (protein, is_decoy)
join same_evidence on evidence = list_sort(candidates.sequences)
order by protein
