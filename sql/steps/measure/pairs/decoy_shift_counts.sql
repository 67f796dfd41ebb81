-- One row per run with features: at how many wrong mass shifts pairs are sought. A small run needs more of them.
-- @per-run @inline
-- $decoy_pair_features = 40000: features times decoy shifts: enough for a steady count, and more cost time
select run, least(ceil($decoy_pair_features / count(*)), $most_decoy_shifts)::integer as decoy_shifts
from feature_candidates
where status = 'accepted'
group by run
