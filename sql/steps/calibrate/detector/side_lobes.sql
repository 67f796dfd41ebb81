-- One row per MS1 centroid that is taken for a side lobe of a strong one.
-- @per-run @when-traced
with highest_lobes as (
    select run, max(highest_share) as highest_share from side_lobe_zones group by run
),

parents as materialized (
    select
        run, mz as centre, intensity, mobility,
        unnest(list_distinct([place_of(cycle, mz - $lobe_reach_mz), place_of(cycle, mz + $lobe_reach_mz)])) as place
    from ms1_centroids
    join highest_lobes using (run)
    where level * highest_share > 1
),

placed_centroids as (
    select cycle, mz, intensity, mobility, place_of(cycle, mz) as place from ms1_centroids
)

select distinct parents.run, cycle, mz
from parents
join placed_centroids as lobe using (place)
join side_lobe_zones as zone on zone.run = parents.run and distance_bin = lobe_distance_bin(mz, centre)
where abs(mz - centre) < $lobe_reach_mz and lobe.intensity < highest_share * parents.intensity
    and mobility_fits(lobe.mobility, parents.mobility, $typical_mobility_tolerance)
order by parents.run, cycle, mz
