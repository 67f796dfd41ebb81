-- One row per calibrant isotope and MS1 scan around its PSM: the nearest centroid, at any likely mass error.
-- @per-run @scratch
--   error_ppm: Without the jumps of the mass error.
-- $calibrant_reach_mz = 0.3: wide enough for the mass errors of an ion trap
-- $calibrant_scans_at_psm = 3: in the MS1 scans nearest to its PSM, an ion is sure to elute
with xic_points as (
    select
        calibrants.run, calibrant, height_rank, mz, mobility, cycle, ms1_scans.rt,
        row_number() over (
            partition by calibrants.run, calibrant, height_rank order by abs(ms1_scans.rt - calibrants.rt), cycle
        ) <= $calibrant_scans_at_psm as is_at_psm
    from calibrants
    join ms1_scans
        on ms1_scans.run = calibrants.run
        and ms1_scans.series_id = calibrants.series_id
        and ms1_scans.rt between calibrants.rt - $calibrant_reach_seconds and calibrants.rt + $calibrant_reach_seconds
),

-- A place is a scan and a whole m/z, so the range that is searched touches one or two.
sought as materialized (
    select
        run, calibrant, height_rank, cycle, mz, mobility,
        unnest(list_distinct([
            place_of(cycle, mz - $calibrant_reach_mz), place_of(cycle, mz + $calibrant_reach_mz)
        ])) as place
    from xic_points
),

-- Filtered first, in a way that the planner cannot turn around: it would make a hash table of all centroids.
placed_centroids as (
    select mz, intensity, mobility, place_of(cycle, mz) as place
    from ms1_centroids
    where (place in (select place from sought)) is true
),

nearest as (
    select
        run, calibrant, height_rank, cycle,
        arg_min(
            {'mz': found.mz, 'intensity': intensity, 'mobility': found.mobility},
            (abs(found.mz - sought.mz), found.mz, intensity)
        ) as centroid
    from sought
    join placed_centroids as found using (place)
    where abs(found.mz - sought.mz) < $calibrant_reach_mz
        and mobility_fits(found.mobility, sought.mobility, $most_mobility_offset)
    group by all
)

select
    run, calibrant, height_rank, mz, cycle, rt, is_at_psm,
    ppm_above(centroid.mz, mz) as error_ppm,
    centroid.intensity::double as intensity,
    centroid.mobility
from xic_points
left join nearest using (run, calibrant, height_rank, cycle)
