-- One row per match between runs: an ion that was identified in another run and found in this one, or found at a
-- decoy's time.
-- @public @across-runs @matches-optional
--   is_decoy: Whether it was sought at a time when it should not be there.
--   score: Log density of its errors in mass and time.
--   q_value: Decoys over targets among the run's matches between runs that score at least as well.
--   is_accepted: Whether it is a target within --transfer-fdr.
--   error_ppm: From the mass in the runs that identified it.
--   delay: Seconds from its aligned time in those runs.

-- A feature goes to the ion that fits it best, so a decoy that lands on a known ion does not count either.
with best_for_feature as (
    from mbr_candidates
    qualify row_number() over (partition by run, feature_id order by score desc, is_decoy, peptide) = 1
),

decoy_rates as (
    select *, count_if(is_decoy) over as_good / greatest(count_if(not is_decoy) over as_good, 1) as decoy_rate
    from best_for_feature
    window as_good as (partition by run order by score desc)
)

select
    run, peptide, charge, feature_id, is_decoy, score,
    least(min(decoy_rate) over (partition by run order by score), 1) as q_value,
    not is_decoy and q_value <= setting('transfer_fdr')::double and setting('transfer_fdr')::double > 0 as is_accepted,
    error_ppm, delay
from decoy_rates
order by run, peptide, charge, is_decoy
