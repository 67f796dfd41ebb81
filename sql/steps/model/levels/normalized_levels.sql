-- One row per row of `assay_levels`, with the offset that normalisation takes off it.
-- @inline
select
    assay_levels.*,
    coalesce(case when curve is null then log2_offset else interpolate(curve, ion_intensity) end, 0) as log2_offset
from assay_levels
left join applied_offsets using (experiment, channel)
