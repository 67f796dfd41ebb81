-- One row per label-free experiment and knot of its normalisation; one knot unless --normalize intensity.
--   log2_intensity: Where the knot lies. Knots are joined by lines.
--   log2_offset: What is taken off log2 intensities there.
select experiment, knot[1] as log2_intensity, knot[2] as log2_offset
from _steps.assay_offsets
cross join unnest(knots) as points(knot)
where experiment in (select experiment from experiments where label = 'none')
order by all
