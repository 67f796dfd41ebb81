-- One row per knot of the error that reporters, imported values and label-free areas were found to have.
-- @public
--   source: label-free, an isobaric kit, or the kind of imported channels.
--   log2_intensity: Where the knot lies; for reporters from spectra, over the spectrum's noise. Lines join the knots.
--   sd: The standard deviation of one ion's log2 intensity about its protein.
--   slope_spread: How much the ions of a protein differ in the size of its changes, as a share of that size.
select source, unnest(errors.curve, max_depth := 2), errors.slope_spread as slope_spread
from ion_errors
order by all
