-- One row per knot of the error that ions were found to have beyond any of their own.
--   source: label-free, an isobaric kit, the kind of imported channels, or the fits of one experiment.
--   log2_intensity: Where the knot lies; for reporters from spectra, over the spectrum's noise. Lines join the knots.
--   sd: The standard deviation of one ion's log2 intensity about its protein.
--   slope_spread: How much the peptides of a protein differ in the size of a change, as a share of that size: the
--     median over the design's comparisons, or 0 without any.
select
    error_group as source, unnest(errors.curve, max_depth := 2),
    (select coalesce(median(slope_spread), 0) from _steps.peptide_disagreements) as slope_spread
from _steps.ion_errors
order by all
