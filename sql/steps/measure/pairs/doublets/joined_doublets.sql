-- One row per doublet that was joined over scans, and channel.
-- @per-run @inline @when-gistool
--   level: The weaker side at its highest, in detection limits.
select
    run, doublet_id, channel_index, charge, open_sites, sites, mass_shift,
    round(weighted_avg(mz, light_height), 6) as mz,
    round(weighted_avg(mass, light_height), 6) as mass,
    arg_max(rt, (light_height, -scan)) as rt,
    min(rt) as rt_start,
    max(rt) as rt_end,
    median(log2_ratio) filter (not is_outlier) as log2_ratio,
    count_if(not is_outlier)::integer as scans,
    max(level) as level,
    max(light_height) * max(partner_height) as height_product
from joined_links
group by run, doublet_id, channel_index, charge, open_sites, sites, mass_shift
