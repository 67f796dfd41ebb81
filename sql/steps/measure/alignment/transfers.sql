-- One row per match between runs: an ion that was identified in another run and found in this one, or found at a
-- decoy's time.
-- @public @across-runs @matches-optional
--   is_decoy: Whether it was sought at a time when it should not be there.
--   score: Log density of its errors in mass, time and any ion mobility.
--   q_value: Decoys over targets among the run's matches between runs that score at least as well, and have the same
--     is_supported and is_neighbour.
--   is_accepted: Whether it is a supported target within --mbr-fdr.
--   error_ppm: From the mass in the runs that identified it.
--   delay: Seconds from its aligned time in those runs.
--   is_supported: Whether its protein is there: the experiment has a PSM of it, or a third of its peptides are found.
--     A lone match may be a neighbour that shared the peptide's feature in the other run, which no decoy can show.
--   is_neighbour: Whether only runs of a neighbouring fraction identified it.
-- $mbr_peptides_per_found = 3: a faint protein shows only its best peptides; an absent one hardly any

-- A feature goes to the ion that fits it best, so a decoy that lands on a known ion does not count either.
with best_for_feature as materialized (
    from mbr_candidates
    qualify row_number() over (partition by run, feature_id order by is_neighbour, score desc, is_decoy, peptide) = 1
),

run_proteins as materialized (
    select distinct run, peptide, protein
    from psms
    join study_peptides using (peptide, sequence, is_decoy)
    join peptide_proteins using (sequence)
    where psms.passes_fdr and study_peptides.passes_fdr
),

owners as (
    select distinct peptide, protein from run_proteins
),

sought as (
    select reference, protein, count(distinct peptide) as known_peptides
    from aligned_ions
    join owners using (peptide)
    group by all
),

present as (
    select experiment, protein from run_proteins join experiments using (run)
    union
    select experiment, protein
    from best_for_feature
    join owners using (peptide)
    join comparable_runs using (run)
    join sought using (reference, protein)
    group by run, experiment, protein, known_peptides, is_decoy
    having count(distinct peptide) * $mbr_peptides_per_found >= known_peptides
),

judged as (
    select best_for_feature.*, protein is null or (experiment, protein) in (from present) as is_supported
    from best_for_feature
    join experiments using (run)
    left join owners using (peptide)
)

select
    run, peptide, charge, feature_id, is_decoy, score,
    decoy_q as q_value,
    is_supported and not is_decoy and q_value <= setting('transfer_fdr')::double and setting('transfer_fdr')::double > 0
        as is_accepted,
    error_ppm, delay, is_supported, is_neighbour
from _steps.target_decoy(judged, (run, is_supported, is_neighbour), score, is_decoy, not is_decoy, 0)
order by run, peptide, charge, is_decoy
