-- One row per identification from another run that has a feature in this one.
-- @per-run @needs-shared-ids

-- A step of its own, so that in other runs the PSMs need not wait for the features.
select run, psm_id, pair_matches.rt as feature_rt
from pair_matches
join psms using (run, psm_id)
where is_borrowed
