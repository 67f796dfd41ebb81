-- One row per sign that something went wrong at the bench or the instrument. They are part of `warnings`.
--   run: The run that it concerns, if any one.
--   topic: A short, stable name to filter on.
--   message: What is the matter.
select run, 'poor_incorporation' as topic, format(
    'Only {:.0f}% of the {} label is incorporated. Ratios are corrected for that, but high ones are less certain.',
    100 * least(incorporation, enrichment), channel
) as message
from label_quality
where incorporation < 0.97 or enrichment < 0.93
union all
select run, 'proline_conversion', format(
    '{:.0f}% of the prolines in the {} channel come from labelled arginine. Peptide ratios are corrected for that; pairs are not.',
    100 * proline_conversion, channel
)
from label_quality
where proline_conversion >= 0.05
union all
select null, 'uneven_mixing', format(
    '{}, {}: the typical protein has the ratio {:.3g}, so the samples were not mixed 1:1. log2_normalized has that taken off.',
    experiment, channel, 2 ^ log2_offset
)
from normalization
where abs(log2_offset) > log2(1.5) and proteins >= 10
union all
select run, 'calibration_drift', format(
    'Its mass error drifts by {:.1f} ppm over the run. That is corrected for identified peptides.', max(drift.offset_ppm) - min(drift.offset_ppm)
)
from mass_calibration as drift
join _steps.calibrations using (run)
group by run, spread_ppm
having max(drift.offset_ppm) - min(drift.offset_ppm) > greatest(3, 2 * spread_ppm)
union all
select null, 'residues_disagree', format(
    '{}, {}: lysine peptides have the median ratio {:.3g} and arginine peptides {:.3g}. Check the labelling of each.',
    experiment, channel, 2 ^ lysine, 2 ^ arginine
)
from residue_ratios
where peptides >= 10 and abs(lysine - arginine) > greatest(0.3, 4 * error)
