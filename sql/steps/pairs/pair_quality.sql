-- One row per run: how many pairs it has, how many of them may be false, and what they say of the label.
-- @per-run @public
--   pairs: Pairs of rank 1 to 3.
--   decoy_pairs: Singlets that would pair at mass shifts 25 Da too large.
--   false_pair_rate: decoy_pairs over pairs. It counts chance pairings, not features with a wrong charge or first
--     isotope.
--   enrichment: The share of labelling atoms that are heavy, from the peak below strong heavy features.
--   deuterium_shift: Seconds by which a partner elutes earlier, per deuterium atom.
--   forbidden_share: The share of features whose fractional mass no peptide has. Above a half, none is removed.
with settled_counts as (
    select run, count(*) as settled from pairs where rank <= $last_settled_pair_rank group by run
),

singlets as (
    select run, feature_id from pairs where rank = $singlet_pair_rank
),

decoy_links as (
    select run, first_id, unnest(members[2:]).feature_id as second_id
    from multiplets
    where is_decoy and lighter = 0
),

decoy_counts as (
    select decoy_links.run, count(distinct first_id) as decoys
    from decoy_links
    semi join singlets as second on second.run = decoy_links.run and second.feature_id = second_id
    semi join singlets as first on first.run = decoy_links.run and first.feature_id = first_id
    group by decoy_links.run
),

forbidden_masses as (
    select run, avg(is_forbidden::integer) as forbidden_share
    from feature_candidates
    where status in ('accepted', 'forbidden_mass')
    group by run
)

select
    run,
    coalesce(settled, 0) as pairs,
    coalesce(decoys, 0) as decoy_pairs,
    if(settled > 0, least(decoy_pairs / settled, 1), null) as false_pair_rate,
    enrichment, deuterium_shift, forbidden_share
from pair_calibration
join pair_purity using (run)
left join settled_counts using (run)
left join decoy_counts using (run)
left join forbidden_masses using (run)
