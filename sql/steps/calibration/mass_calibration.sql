-- One row per MS1 scan: how far its m/z values read high. At a given m/z that is offset_ppm + slope_ppm * (mz - 700).
-- @per-run @public
--   offset_ppm: The error at m/z 700: the running median over the 101 nearest calibrants in time.
--   slope_ppm: Its change per unit of m/z; 0 with fewer than 30 calibrants.
with calibrant_errors as (
    select
        run, calibrant,
        min(rt) as rt,
        min(mz) as mz,
        median(error_ppm) as error
    from calibrant_peaks
    where is_at_psm and error_ppm is not null
    group by all
),

inliers as (
    select *
    from calibrant_errors
    window whole_run as (partition by run)
    qualify abs(error - median(error) over whole_run) <= $calibrant_outlier_mads * mad(error) over whole_run
),

slopes as (
    select
        run,
        count(*) >= $least_calibrants_for_slope and stddev(mz) > $least_mz_sd_for_slope as can_fit_slope,
        -- Rounded, as the last digits of a sum depend on the order of its terms.
        if(can_fit_slope, round(regr_slope(error, mz), 8), 0) as slope_ppm
    from inliers
    group by run
),

drift as (
    select
        run, rt, slope_ppm,
        median(error - slope_ppm * (mz - $reference_mz)) over neighbours as offset_ppm
    from inliers
    join slopes using (run)
    window neighbours as (
        partition by run order by rt, calibrant
        rows between $mass_drift_neighbours preceding and $mass_drift_neighbours following
    )
),

drift_by_time as (
    select
        run, rt,
        median(offset_ppm) as offset_ppm,
        min(slope_ppm) as slope_ppm
    from drift
    group by all
)

select
    scans.run, scan, scans.rt,
    coalesce(before.offset_ppm, after.offset_ppm, 0) as offset_ppm,
    coalesce(before.slope_ppm, after.slope_ppm, 0) as slope_ppm
from ms1_scans as scans
asof left join drift_by_time as before on before.run = scans.run and before.rt <= scans.rt
asof left join drift_by_time as after on after.run = scans.run and after.rt >= scans.rt
order by scans.run, scans.rt
