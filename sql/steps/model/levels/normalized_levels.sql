-- One row per row of `assay_levels`, with the offset that normalisation takes off it.
-- @inline
select assay_levels.*, coalesce(interpolate(knots, ion_intensity), 0) as log2_offset
from assay_levels
left join assay_offsets using (experiment, channel)
