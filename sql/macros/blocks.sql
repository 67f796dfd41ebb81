-- $least_feature_scans = 3: fewer cannot rise and fall
-- $least_feature_width_divisor = 3: without --min-peak-width, a feature must last a third of a peak width
-- $one_block_divisor = 3: a run of up to a third of the largest block is not worth splitting

-- The scans in a block, up to `most`: an even number of equal blocks keeps two cores busy to the end.
create or replace macro block_size(scans, most) as case
    when scans > most / $one_block_divisor then ceil(scans / (2 * ceil(scans / most / 2)))::integer
    else most
end;

-- The scans that a chromatographic peak must last.
create or replace macro least_peak_scans(min_peak_width, peak_width, cycle_time) as greatest(
    $least_feature_scans, coalesce(min_peak_width::double, peak_width / $least_feature_width_divisor) / cycle_time
);

-- The one or two buckets of width 1 in which to look for what lies within `reach` of a value, so that a join is a hash
-- join.
create or replace macro whole_numbers_near(value, reach) as list_distinct([floor(value - reach), floor(value + reach)])
