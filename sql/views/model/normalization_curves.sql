-- One row per knot of a labelled experiment's offset; empty unless --normalize intensity. Knots are joined by lines.
--   log2_intensity: Of an ion, as the mean over its channels; for reporters from spectra, over the spectrum's noise.
--   log2_offset: What is taken off there besides the offset in `normalization`.
select experiment, channel, knot[1] as log2_intensity, knot[2] - offsets.log2_offset as log2_offset
from _steps.assay_offsets as offsets
semi join normalization using (experiment, channel)
cross join unnest(knots) as points(knot)
where (select value from settings where name = 'normalize') = 'intensity'
order by all
