-- One row per window and survey scan in which a centroid was found.
-- @per-run
with blocks as (
    select run, cycle // 128 as block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from survey_centroids
    group by all
),

wanted as (
    select
        run, block,
        list(struct_pack(target_id, charge, isotope, mz_low, mz_high, mz_mean, first_cycle, last_cycle)) as windows
    from (select *, unnest(range(first_cycle // 128, last_cycle // 128 + 1)) as block from target_windows)
    group by all
)

select
    run,
    unnest(extract_chromatograms(
        cycles, mzs, intensities, windows, if(is_unit, 0, tolerance_ppm), if(is_unit, 0, blend_ppm)
    ), recursive := true)
from blocks
join wanted using (run, block)
join calibrations using (run)
