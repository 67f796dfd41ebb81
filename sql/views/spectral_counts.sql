-- One row per experiment and protein group: measures that need no peak areas. Shared peptides are left out.
--   spectral_count: Accepted matches.
--   sequences: Distinct sequences among them.
--   observable: Tryptic peptides of 7 to 30 residues in the FASTA entry.
--   empai: 10 ^ (sequences / observable) - 1.
with counted as (
    select experiment, protein, count(*) as spectral_count, count(distinct sequence) as sequences
    from psms
    join experiments using (run)
    join peptide_proteins using (sequence)
    where status = 'accepted' and not is_shared and not is_borrowed
    group by all
),

digested as (
    select protein, max(len(list_filter(
        regexp_extract_all(replace(replace(sequence, 'KP', 'kP'), 'RP', 'rP'), '[^KR]*[KR]|[^KR]+$'), lambda piece: length(piece) between 7 and 30
    ))) as observable
    from proteins
    semi join counted using (protein)
    group by protein
)

select experiment, protein, spectral_count, sequences, observable, 10 ^ (sequences / nullif(observable, 0)) - 1 as empai
from counted
left join digested using (protein)
