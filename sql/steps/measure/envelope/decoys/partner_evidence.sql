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
with counted as (
    select
        run, is_decoy, evidence,
        count_if(not is_decoy) over whole_run as partners,
        count_if(not is_decoy and evidence > 0) over whole_run as partners_seen,
        count_if(is_decoy) over whole_run as decoys,
        count_if(is_decoy and evidence > 0) over whole_run as decoys_seen,
        count_if(not is_decoy) over as_strong as partners_above,
        count_if(is_decoy) over as_strong as decoys_above
    from unidentified_partners
    window whole_run as (partition by run), as_strong as (partition by run order by evidence desc)
),

-- Only a partner that is absent can be seen falsely, and those that were not seen tell how many are.
rates as (
    select
        *,
        not is_decoy and evidence > 0 as is_seen,
        (partners - partners_seen) * (decoys + 1) / (decoys - decoys_seen + 1) as absent_partners,
        absent_partners * (decoys_above + 1) / (decoys + 1) / partners_above as false_rate,
        if(looks_unlabelled, $unlabelled_partner_fdr, $partner_fdr) as allowed_rate
    from counted
    left join pair_quality using (run)
)

select
    run, partners, partners_seen, decoys, decoys_seen,
    case
        when min(false_rate) filter (is_seen and partners_above = partners_seen) <= min(allowed_rate) then 0
        else coalesce(min(evidence) filter (is_seen and false_rate <= allowed_rate), 'inf')
    end as least_signal_to_noise
from rates
group by all
