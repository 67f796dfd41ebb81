-- One row per run: how many pairs it has, how many of them may be false, and what they say of the label.
-- @per-run @public
--   pairs: Pairs of rank 1 to 3.
--   decoy_pairs: Those with as high odds at a decoy shift, 25 Da or more too large; the mean over all such shifts.
--   false_pair_rate: decoy_pairs over pairs. It counts chance pairings, not features with a wrong charge or first
--     isotope.
--   enrichment: The share of labelling atoms that are heavy, from the peak below strong heavy features.
--   deuterium_shift: Seconds by which a partner elutes earlier, per deuterium atom.
--   forbidden_share: The share of features whose fractional mass no peptide has. Above a half, none is removed.
--   multiplets: Light features with partners at the label's shifts, whatever their rank.
--   decoy_multiplets: The same at a decoy shift.
--   looks_unlabelled: Whether under 2% of the features have a partner with better odds than the decoys', and the
--     multiplets are fewer than twice the decoys plus 10% of the features.
--   enrichment_features: The features behind `enrichment`; under 10 it is the default.
--   deuterium_peptides: The paired masses behind `deuterium_shift`; under 5 it is 0.
-- $fewest_features_to_judge_label = 200: a narrow slice of a run may hold no whole pair
-- $least_supported_feature_share = 0.02: a 1:1 mixture gives over 30%, and carry-over from earlier runs up to 1%
-- $least_paired_feature_share = 0.1: adducts and losses that lie near a label's shift give a few percent
-- $least_multiplets_per_decoy = 2: chance is higher at the label's shifts, where hidden partners are sought
with settled_counts as (
    select run, count(*) as settled from pairs where rank <= $last_settled_pair_rank group by run
),

standing_counts as (
    select
        run,
        count_if(not is_decoy) as at_label,
        count_if(not is_decoy and is_supported) as supported,
        count_if(is_decoy) / min(decoy_shifts) as at_decoys,
        count_if(is_decoy and is_supported is not false) / min(decoy_shifts) as decoys
    from multiplet_q_values
    join decoy_shift_counts using (run)
    group by run
),

forbidden_masses as (
    select run, avg(is_forbidden::integer) as forbidden_share, count_if(status = 'accepted') as features
    from feature_candidates
    where status in ('accepted', 'forbidden_mass')
    group by run
)

select
    run,
    coalesce(settled, 0) as pairs,
    coalesce(round(decoys), 0)::bigint as decoy_pairs,
    if(settled > 0, least(coalesce(decoys, 0) / settled, 1), null) as false_pair_rate,
    enrichment, deuterium_shift, forbidden_share,
    coalesce(at_label, 0)::bigint as multiplets,
    round(coalesce(at_decoys, 0), 1) as decoy_multiplets,
    coalesce(
        run in (select run from label_shifts)
            and features >= $fewest_features_to_judge_label
            and coalesce(supported, 0) < $least_supported_feature_share * features
            and multiplets < $least_multiplets_per_decoy * decoy_multiplets + $least_paired_feature_share * features,
        false
    ) as looks_unlabelled,
    enrichment_features, deuterium_peptides
from pair_calibration
join pair_purity using (run)
left join settled_counts using (run)
left join standing_counts using (run)
left join forbidden_masses using (run)
