-- One row per labelled run: the evidence that a channel without a PSM needs to count as measured.
-- @per-run @public
--   partners: Channels of measured peaks that have no PSM of their own.
--   partners_seen: Those in which the fit sees a signal.
--   decoys: Channels that were fitted at a wrong mass shift.
--   decoys_seen: Those in which the fit sees a signal all the same.
--   least_signal_to_noise: A partner below it counts as an upper limit. It is the lowest at which the decoys put the
--     false ones among those seen at 5% or less; at 1% if the run looks unlabelled. 0 if all pass, infinite if none.
-- $partner_fdr = 0.05: a false partner is one outlier among a protein's peptides, and a lost one is a lost ratio
-- $unlabelled_partner_fdr = 0.01: where nearly nothing is paired, a lone partner is likely not the sample's
with counts as (
    select
        run,
        count_if(not is_decoy) as partners,
        count_if(not is_decoy and evidence > 0) as partners_seen,
        count_if(is_decoy) as decoys,
        count_if(is_decoy and evidence > 0) as decoys_seen
    from unidentified_partners
    group by run
),

-- Only a partner that is absent can be seen falsely, and those that were not seen tell how many are.
seen as (
    select run, is_decoy, evidence, (partners - partners_seen) / (decoys - decoys_seen + 1) as absent_per_decoy
    from unidentified_partners
    join counts using (run)
    where evidence > 0
),

limits as (
    select
        run,
        min(evidence) filter (decoy_q <= if(looks_unlabelled, $unlabelled_partner_fdr, $partner_fdr))
            as weakest_passing,
        if(weakest_passing = min(evidence), 0, weakest_passing) as least_evidence
    from _steps.target_decoy(seen, run, evidence, is_decoy::integer * absent_per_decoy, not is_decoy, absent_per_decoy)
    left join pair_quality using (run)
    where not is_decoy
    group by run
)

select run, partners, partners_seen, decoys, decoys_seen, coalesce(least_evidence, 'inf') as least_signal_to_noise
from counts
left join limits using (run)
