-- One row per scan of a pair in `scan_pairs`: the doublet that GISTool found there. Filled by --features gistool.
-- @per-run @when-gistool @public
--   doublet_id: The pair's number within its run.
--   cluster_id: The light cluster, in `scan_clusters`.
--   partner_id: The channel's.
--   log2_ratio: Of their monoisotopic peaks, after deisotoping.
--   is_outlier: Whether it lies over five median absolute deviations from the median of the pair's scans.
select run, doublet_id, channel, scan, rt, cluster_id, partner_id, log2_ratio, is_outlier
from joined_links
semi join scan_pairs using (run, doublet_id)
join channels using (run, channel_index)
order by run, doublet_id, channel_index, scan, cluster_id
