-- One row per run: how close two centroids of a scan ever get. Closer peaks are merged into one.
-- @per-run
with sampled as (
    select run, scan from survey_scans qualify cycle % (count(*) over (partition by run) // 40 + 1) = 0
),

gaps as (
    select run, ppm_above(mz, lag(mz) over (partition by run, scan order by mz)) as gap
    from centroids
    semi join sampled using (run, scan)
    where intensity > 0
)

select run, quantile_cont(gap, 0.01) as closest_ppm
from gaps
group by run
