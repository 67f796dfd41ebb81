-- One row per match between runs: an ion that was identified in another run and found in this one, or found at a
-- decoy's time.
-- @public @across-runs @matches-optional
--   is_decoy: Whether it was sought at a time when it should not be there.
--   score: Log density of its errors in mass and time.
--   q_value: Decoys over targets among the run's matches between runs that score at least as well, and have the same
--     is_supported.
--   is_accepted: Whether it is a target within --transfer-fdr.
--   error_ppm: From the mass in the runs that identified it.
--   delay: Seconds from its aligned time in those runs.
--   is_supported: Whether the run has a PSM of its protein. Without one the protein may be absent, and the rate of
--     wrong matches is far higher.

-- A feature goes to the ion that fits it best, so a decoy that lands on a known ion does not count either.
with best_for_feature as (
    from mbr_candidates
    qualify row_number() over (partition by run, feature_id order by score desc, is_decoy, peptide) = 1
),

peptide_groups as (
    select run, peptide, protein from run_peptides join peptide_proteins using (sequence) where passes_fdr
),

owners as (
    select distinct peptide, protein from peptide_groups
),

present as (
    select distinct run, protein, true as has_protein from peptide_groups
),

decoy_rates as (
    select
        *,
        has_protein is true as is_supported,
        count_if(is_decoy) over as_good / greatest(count_if(not is_decoy) over as_good, 1) as decoy_rate
    from best_for_feature
    left join owners using (peptide)
    left join present using (run, protein)
    window as_good as (partition by run, has_protein order by score desc)
)

select
    run, peptide, charge, feature_id, is_decoy, score,
    least(min(decoy_rate) over (partition by run, is_supported order by score), 1) as q_value,
    not is_decoy and q_value <= setting('transfer_fdr')::double and setting('transfer_fdr')::double > 0 as is_accepted,
    error_ppm, delay, is_supported
from decoy_rates
order by run, peptide, charge, is_decoy
