-- One row per MS1 scan of a series: how far the jumps of the mass error, as when a lock mass is lost, have taken it
-- from the series' usual level. They show without any PSM, since all ions move alike from one scan to the next.
-- @per-run @inline
-- $least_sprayed_scan_level = 30: in detection limits; a crowded scan with no higher peak holds only noise
-- $widest_jump_ppm = 150: further than a lock mass corrects, and short of the next isotope
-- $least_jump_ions = 6: fewer centroids can agree by chance
-- $jump_ion_group_mz = 10: centroids this close may be isotopes, which a neighbour can move together
-- $least_jump_ion_groups = 3: so it takes several such groups
-- $most_jump_scatter_ppm = 15: twice a time-of-flight's; chance neighbours scatter by 50 ppm and more
-- $lower_quartile_absolute_z = 0.3186: a quarter of a normal distribution lies within this many deviations
-- $least_jump_ppm = 2: a smaller one stays within any tolerance
-- $jump_sds = 6: thousands of scans are tested, and a false jump shifts all that follow
with series_scans as (
    select
        run, series_id, scan, rt, strongest_mzs,
        centroid_count >= $crowded_scan_centroids
            and highest_intensity < $least_sprayed_scan_level * lowest_intensities[-1] as is_noise
    from ms1_kinds
    join scan_series using (run, kind)
    left join ms1_contents using (run, scan)
),

-- A lock mass is often lost with the spray, so a scan is held against the last one that had ions.
neighbours as (
    select run, scan, lag(scan) over (partition by run, series_id order by rt, scan) as scan_before
    from series_scans
    where len(strongest_mzs) >= $least_jump_ions and not is_noise
),

strong_ions as materialized (
    select run, scan, unnest(strongest_mzs) as mz from series_scans
),

sought as (
    select run, scan, scan_before, mz, unnest(whole_numbers_near(mz, mz * $widest_jump_ppm * $ppm)) as whole_mz
    from strong_ions
    join neighbours using (run, scan)
),

moves as (
    select
        sought.run, sought.scan, sought.mz,
        arg_min(ppm_above(sought.mz, before.mz), abs(sought.mz - before.mz)) as move
    from sought
    join strong_ions as before on before.run = sought.run and before.scan = scan_before and floor(before.mz) = whole_mz
    where abs(ppm_above(sought.mz, before.mz)) < $widest_jump_ppm
    group by all
),

-- Peaks of noise, and those of an ion trap, find a neighbour too, but do not agree on the move.
shifts as (
    select run, series_id, scan, count(*) as ions, median(move) as shift, robust_sd(move) as scatter
    from moves
    join series_scans using (run, scan)
    group by all
    having ions >= $least_jump_ions
        and count(distinct mz // $jump_ion_group_mz) >= $least_jump_ion_groups
        and scatter < $most_jump_scatter_ppm
),

-- The lower quartile shows what is usual even where a lock mass comes and goes in most scans.
judged as (
    select
        *,
        quantile_cont(scatter, 0.25) over whole_series as usual_scatter,
        quantile_cont(abs(shift), 0.25) over whole_series / $lower_quartile_absolute_z as jitter,
        greatest(jitter, $median_error_over_mean_error * greatest(scatter, usual_scatter) / sqrt(ions)) as shift_error,
        abs(shift) > greatest($least_jump_ppm, $jump_sds * shift_error) as is_jump
    from shifts
    window whole_series as (partition by run, series_id)
),

levels as (
    select
        run, series_id, scan, ions,
        sum(if(is_jump, round(shift, 2), 0)) over (partition by run, series_id order by rt, scan) as level
    from series_scans
    left join judged using (run, series_id, scan)
)

select
    run, series_id, scan,
    round(level - coalesce(quantile_disc(level, 0.5) filter (ions > 0) over (partition by run, series_id), 0), 2)
        as jump_ppm
from levels
