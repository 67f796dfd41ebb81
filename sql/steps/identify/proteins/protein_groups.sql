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
    select
        coalesce(usual_spelling, protein) as protein,
        arg_min(gene, (len(string_split(gene, ';')), -mentions, gene)) as table_gene
    from gene_mentions
    left join protein_spellings on spelling = protein
    group by all
),

candidates as (
    select
        protein, is_decoy,
        list(sequence) as sequences,
        min(description) as fasta_description,
        _steps.accession_of(protein) as accession,
        regexp_matches(concat_ws(' ', protein, min(description)), setting('contaminant_pattern')) as is_contaminant
    from sequence_proteins
    left join descriptions using (protein)
    group by protein, is_decoy
),

-- Among proteins with the same evidence, a Swiss-Prot entry leads. The rest goes by the accession, so that it does not
-- depend on the spelling: those from O to Q are the older ones, and mostly Swiss-Prot's.
preferred as (
    select
        *,
        row_number() over (
            order by
                protein not like 'sp|%', not regexp_matches(accession, '^[OPQ]\d[A-Z\d]{3}\d\b'), accession, protein
        )::integer as preference
    from candidates
),

parsimonious as (
    select is_decoy, unnest(group_proteins(list(struct_pack(protein, sequences, preference))), max_depth := 2)
    from preferred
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
    protein, members,
    coalesce(nullif(fasta_description, ''), own.description, canonical.description, fasta_description) as description,
    len(sequences) as sequences,
    score,
    if(standing is null, null, decoy_q) as q_value,
    is_decoy,
    same_evidence.is_contaminant,
    is_taken_as_filtered or coalesce(q_value <= setting('protein_fdr')::double, true) as passes_fdr,
    case
        when not is_decoy then coalesce(own.gene, canonical.gene, gene_in(protein, fasta_description), table_gene)
    end as gene,
    -- Of two groups with one accession, such as a protein and its namesake among the contaminants, one keeps it.
    case
        when is_decoy then null
        when row_number() over (
            partition by candidates.accession, is_decoy
            order by
                protein != candidates.accession, passes_fdr desc, candidates.is_contaminant,
                len(sequences) desc, protein
        ) = 1 then candidates.accession
        else protein
    end as accession
from _steps.target_decoy(ranked, standing is null, standing, is_decoy, not is_decoy, 0)
left join table_genes using (protein)
join candidates using (protein, is_decoy)
join same_evidence on evidence = list_sort(candidates.sequences)
left join annotated_accessions as own on own.accession = candidates.accession and not is_decoy
left join annotated_accessions as canonical
    on canonical.accession = regexp_replace(candidates.accession, '[-.]\d+$', '') and not is_decoy
order by protein
