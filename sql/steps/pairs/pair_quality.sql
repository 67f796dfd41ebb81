-- One row per run: how many pairs it has, how many of them may be false, and what they say of the label.
-- @per-run @public
--   pairs: Pairs of rank 1 to 3.
--   decoy_pairs: Singlets that would pair at mass shifts 25 Da too large.
--   false_pair_rate: decoy_pairs over pairs. It counts chance pairings, not features with a wrong charge or first isotope.
--   enrichment: The share of labelling atoms that are heavy, from the peak below strong heavy features.
--   deuterium_shift: Seconds by which a partner elutes earlier, per deuterium atom.
--   forbidden_share: The share of features whose fractional mass no peptide has. Above a half, none is removed.
with decoys as (
    select run, count(distinct first_id) as decoy_pairs
    from (select run, first_id, unnest(members[2:]).feature_id as feature_id from multiplets where is_decoy and lighter = 0)
    semi join (from pairs where rank = 5) using (run, feature_id)
    semi join (select run, feature_id as first_id from pairs where rank = 5) using (run, first_id)
    group by run
),

masses as (
    select run, avg(is_forbidden::integer) as forbidden_share
    from feature_candidates
    where status in ('accepted', 'forbidden_mass')
    group by run
)

select
    run,
    coalesce(found, 0) as pairs,
    coalesce(decoy_pairs, 0) as decoy_pairs,
    least(coalesce(decoy_pairs, 0) / found, if(found > 0, 1, null)) as false_pair_rate,
    enrichment, deuterium_shift, forbidden_share
from pair_calibration
join pair_purity using (run)
left join (select run, count(*) as found from pairs where rank <= 3 group by run) using (run)
left join decoys using (run)
left join masses using (run)
