-- One row per distance from a strong centroid at which the run has side lobes or ringing: how high they reach.
-- @per-run @when-traced
--   highest_share: Of the strong centroid's height.
-- $highest_lobe_share = 0.125: of the strong peak; a higher neighbour may be an isotope
-- $most_lobe_parents = 20000: the strongest centroids show the faintest lobes, and more cost time
-- $lobe_control_shift_mz = 13.0065: keeps a peptide's mass defect, and is no common label or loss
-- $least_lobe_controls_per_parent = 0.5: of the two that are tried; fewer would understate chance
-- $least_lobe_excess = 4: over chance, so that at least three in four of the centroids removed are lobes
-- $most_lobe_asymmetry = 4: between the two sides
with sampled as not materialized (
    from ms1_centroids where is_sampled
),

parents as (
    select run, cycle, mz, intensity
    from sampled
    where level > 1 / $highest_lobe_share
    order by level desc, cycle, mz
    limit $most_lobe_parents
),

-- The controls lie whole daltons away, where other peptides are as dense and no lobes are.
centres as (
    select run, cycle, intensity, side != 0 as is_control, mz + side * $lobe_control_shift_mz as centre
    from parents
    cross join range(-1, 2) as sides(side)
    window whole_run as (partition by run)
    qualify centre between min(mz) over whole_run and max(mz) over whole_run
),

-- A narrow slice of a run has no room for controls, and then nothing is taken for a lobe.
control_counts as (
    select run, count_if(is_control) / count_if(not is_control) as controls_per_parent
    from centres
    group by run
    having controls_per_parent >= $least_lobe_controls_per_parent
),

sought as materialized (
    select
        *,
        unnest(list_distinct([place_of(cycle, centre - $lobe_reach_mz), place_of(cycle, centre + $lobe_reach_mz)]))
            as place
    from centres
),

placed_centroids as (
    select mz, intensity, place_of(cycle, mz) as place from sampled
),

neighbour_counts as (
    select
        run,
        lobe_distance_bin(mz, centre) as distance_bin,
        2 ^ (ceil($lobe_bins_per_log2 * log2(neighbour.intensity / sought.intensity)) / $lobe_bins_per_log2) as share,
        count(*) filter (not is_control and mz < centre) as below,
        count(*) filter (not is_control and mz > centre) as above,
        count(*) filter (is_control) / min(controls_per_parent) / 2 as by_chance  -- on one side
    from sought
    join control_counts using (run)
    join placed_centroids as neighbour using (place)
    where abs(mz - centre) < $lobe_reach_mz and neighbour.intensity < $highest_lobe_share * sought.intensity
    group by all
),

-- Lobes stand on both sides. Isotopes, label partners and the pieces of a split peak stand on one.
zones as (
    select run, distance_bin, max(share) as highest_share
    from neighbour_counts
    where least(below, above)
        >= greatest($least_lobe_excess * (by_chance + 1), greatest(below, above) / $most_lobe_asymmetry)
    group by run, distance_bin
)

-- Beyond a gap lie the lobes of the next isotope.
select run, distance_bin, highest_share
from zones
qualify distance_bin - min(distance_bin) over (partition by run)
    <= row_number() over (partition by run order by distance_bin)
