-- One row per doublet of a scan that is part of a peak: joined to those of the scans beside it that have its m/z,
-- charge and shift, and a similar ratio. The channels of one light cluster stay together.
-- @per-run @scratch @when-gistool
--   is_outlier: By equation 5 of Zhang et al. (2005), on the paper's ratio of light over heavy.
-- $doublet_gap_widths = 0.5: a crowded scan often hides a doublet; without this its peak would count twice
-- $most_ratio_mads = 5: equation 5 of Zhang et al. (2005)
with earlier as (
    select
        scan_links.*,
        cycle + unnest(generate_series(1, 1 + ($doublet_gap_widths * peak_width / cycle_time)::integer)) as later_cycle
    from scan_links
    join run_traits using (run)
),

later as (
    select *, cycle as later_cycle, unnest(whole_numbers_near(mass, tolerance_da)) as mass_bucket from scan_links
),

joined as (
    select run, unnest(connected_groups(list(earlier.reading), list(later.reading)), max_depth := 2)
    from earlier
    join later using (run, later_cycle, charge, open_sites, channel_index)
    where mass_bucket = floor(earlier.mass)
        and abs(later.mass - earlier.mass) <= later.tolerance_da
        and abs(later.log2_ratio - earlier.log2_ratio) <= $similar_ratio_log2_gap
    group by run
),

peaks as (
    select scan_links.*, least_member::integer as doublet_id
    from scan_links
    join joined on joined.run = scan_links.run and member = reading
    join run_traits on run_traits.run = scan_links.run
    qualify count(distinct scan) over (partition by scan_links.run, doublet_id, channel_index)
        >= least_peak_scans(setting('min_peak_width'), peak_width, cycle_time)
),

with_medians as (
    select *, 2 ^ -log2_ratio as ratio, median(ratio) over doublet as median_ratio
    from peaks
    window doublet as (partition by run, doublet_id, channel_index)
)

select
    * exclude (ratio, median_ratio),
    abs(ratio - median_ratio) > $most_ratio_mads * median(abs(ratio - median_ratio)) over doublet as is_outlier
from with_medians
window doublet as (partition by run, doublet_id, channel_index)
