-- One row per experiment and protein group: measures that need no peak areas. Shared peptides are left out.
-- A table of quantities has counts only if its rows name their scans.
--   spectral_count: Accepted PSMs.
--   sequences: Distinct sequences among them.
--   observable: Tryptic peptides of 7 to 30 residues in the FASTA entry.
--   empai: 10 ^ (sequences / observable) - 1.
-- $empai_fewest_residues = 7: shorter peptides are seldom identified
-- $empai_most_residues = 30: nor are longer ones
-- $empai_base = 10: by the definition of emPAI
with counted as (
    select experiment, protein, count(*) as spectral_count, count(distinct sequence) as sequences
    from psms
    join experiments using (run)
    join peptide_proteins using (sequence)
    left join _steps.corrections using (run, peptide)
    where status = 'accepted' and not is_shared and not is_borrowed and not is_left_out(corrections, charge, psm_id)
        and (not is_imported or scan is not null)
    group by all
),

observable_counts as (
    select protein, max(_steps.count_peptides(sequence, $empai_fewest_residues, $empai_most_residues)) as observable
    from proteins
    semi join counted using (protein)
    group by protein
)

select
    experiment, protein, spectral_count, sequences, observable,
    $empai_base ^ (sequences / nullif(observable, 0)) - 1 as empai,
    gene
from counted
left join _steps.protein_genes using (protein)
left join observable_counts using (protein)
