-- One row per MS1 scan of an even sample, which is all of them in a small run.
-- @per-run @inline
select run, cycle
from ms1_scans
qualify cycle % (sum(peaks) over (partition by run) // $most_sampled_centroids + 1) = 0
