-- One row per row of `assay_offsets`: just what is taken off its levels.
--   curve: Its knots, if there are several. A single one's place would make the ratios stale whenever it moves, and a
--     join would copy the list for each level.
select experiment, channel, log2_offset, case when len(knots) > 1 then knots end as curve from assay_offsets
