-- One row per block of MS1 scans. Blocks overlap, so that no peak is cut.
-- @per-run @scratch
--   size: The scans of a block, without its overlaps.
-- $block_overlap_peak_widths = 3: on each side, so that a peak with its apex in the block lies wholly within it
-- $most_block_overlaps = 16: a block's length in overlaps; longer ones repeat less work, but take more memory
with scan_counts as (
    select run, count(*) / count(distinct series_id) as scans_per_series from ms1_scans group by run
),

block_sizes as (
    select
        run,
        ceil($block_overlap_peak_widths * peak_width / cycle_time)::integer as overlap,
        block_size(scans_per_series, $most_block_overlaps * overlap) as size
    from run_traits
    join scan_counts using (run)
    where is_resolved and setting('features') != 'none'
),

block_ranges as (
    select
        run, scan, cycle, rt, detection_limit, size,
        greatest(cycle - overlap, min(cycle) over same_series) // size as first_block,
        least(cycle + overlap, max(cycle) over same_series) // size as last_block
    from feature_scans
    join block_sizes using (run)
    window same_series as (partition by run, series_id)
),

block_members as (
    select *, unnest(range(first_block, last_block + 1)) as block from block_ranges
)

select
    run, block, size,
    min(scan) as scan_from,
    max(scan) as scan_to,
    list(struct_pack(cycle, rt, detection_limit) order by cycle) as scans
from block_members
group by run, block, size
