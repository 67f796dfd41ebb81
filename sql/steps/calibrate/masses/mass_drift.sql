-- One row per MS1 scan: the mass error that the calibrants show once the jumps are taken off. At a given m/z it is
-- offset_ppm + slope_ppm * (mz - 700).
-- @per-run
--   peptides: Those whose masses agree on it. At 0 the run is taken as calibrated.
-- $least_series_calibrants = 30: fewer give a worse curve than those of all series together
-- $most_resolved_calibrant_sd_ppm = 30: several times a time-of-flight's; chance peaks scatter by 100 and more
with calibrant_errors as (
    select run, calibrant, min(mz) as mz, median(error_ppm) as error
    from calibrant_peaks
    where is_at_psm and error_ppm is not null
    group by all
),

points as (
    select run, series_id, (rt, calibrant_errors.mz, error, (hash(peptide) >> 1)::bigint) as point
    from calibrant_errors
    join calibrants using (run, calibrant)
    where height_rank = 1
),

-- A lock mass may be seen in one series and not in another. One with few calibrants takes those of all.
point_lists as (
    select run, series_id, list(point) as points
    from points
    group by run, rollup (series_id)
    having series_id is null or count(*) >= $least_series_calibrants
),

series_scans as (
    select run, series_id, list(scan order by scan) as scans, list(rt order by scan) as times
    from ms1_scans
    semi join identified_runs using (run)
    group by all
),

fits as materialized (
    select
        series_scans.run, series_scans.series_id, scans, times,
        -- Where the scans themselves are precise, calibrants that scatter widely are chance peaks.
        fit_mass_error(
            coalesce(own.points, pooled.points), times, if(is_surely_resolved, $most_resolved_calibrant_sd_ppm, null)
        ) as fit
    from series_scans
    join run_traits using (run)
    left join point_lists as own using (run, series_id)
    left join point_lists as pooled on pooled.run = series_scans.run and pooled.series_id is null
)

select
    run, series_id,
    unnest(scans) as scan,
    unnest(times) as rt,
    unnest(fit.offsets_ppm) as offset_ppm,
    fit.slope_ppm as slope_ppm,
    fit.peptides as peptides
from fits
order by run, rt, scan
