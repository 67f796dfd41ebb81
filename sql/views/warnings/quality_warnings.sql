-- One row per sign that something went wrong at the bench or the instrument. They are part of `warnings`.
--   run: The run that it concerns, if any one.
--   topic: A short, stable name to filter on.
--   message: What is the matter.
-- $warning_incorporation = 0.97: below it, unlabelled peptide is much of the light signal at high ratios
-- $warning_enrichment = 0.93: a lower share of heavy atoms in the label is reported
-- $warning_proline_conversion = 0.05: from here on, the bias of uncorrected pairs is reported
-- $warning_mixing_fold = 1.5: a typical ratio further from 1:1 is reported as uneven mixing
-- $fewest_peptides_per_residue = 10: the median of fewer lysine or arginine peptides is not judged
-- $warning_residue_gap_log2 = 0.3: a smaller gap between the two is not worth a warning
-- $warning_residue_gap_z = 4: nor is one within this many standard errors
with poor_incorporation as (
    select run, format(
        'Only {:.0f}% of the {} label is incorporated. Ratios are corrected for that, but high ones are less certain.',
        100 * least(incorporation, enrichment), channel
    ) as message
    from label_quality
    where incorporation < $warning_incorporation or enrichment < $warning_enrichment
),

converted_proline as (
    select run, format(
        '{:.0f}% of the prolines in the {} channel come from labelled arginine. '
        || 'Peptide ratios are corrected for that; pairs are not.',
        100 * proline_conversion, channel
    ) as message
    from label_quality
    where proline_conversion >= $warning_proline_conversion
),

unlabelled as (
    select run, format(
        'It looks unlabelled: of its pairs at the label''s mass shifts, only {} are better than those at decoy shifts. '
        || 'Check --label and the sample. A few true pairs can be carry-over from an earlier run.',
        pairs
    ) as message
    from pair_quality
    where looks_unlabelled
),

uneven_mixing as (
    select format(
        '{}, {}: the typical protein has the ratio {:.3g}, so the samples were not mixed 1:1. '
        || 'log2_normalized has that taken off.',
        experiment, channel, 2 ^ log2_offset
    ) as message
    from normalization
    where abs(log2_offset) > log2($warning_mixing_fold) and proteins >= $fewest_proteins_for_trusted_offset
),

calibration_drift as (
    select run, format(
        'Its mass error drifts by {:.1f} ppm over the run. That is corrected for identified peptides.', drift_ppm
    ) as message
    from _steps.mass_steps
    where is_drifting
),

residues_disagree as (
    select format(
        '{}, {}: lysine peptides have the median ratio {:.3g} and arginine peptides {:.3g}. '
        || 'Check the labelling of each.',
        experiment, channel, 2 ^ lysine, 2 ^ arginine
    ) as message
    from residue_ratios
    where peptides >= $fewest_peptides_per_residue
        and abs(lysine - arginine) > greatest($warning_residue_gap_log2, $warning_residue_gap_z * error)
),

moving_classes as (
    select format(
        'Peptides with {} are {:.2g} times as high in {} as in {}, beside the other peptides of their proteins. '
        || 'That is taken for chemistry, such as oxidation or digestion, and not for protein: they count less, and '
        || 'proteins that rest on them have wide intervals.',
        class, 2 ^ shift, condition, versus
    ) as message
    from _steps.class_shifts
    qualify row_number() over (partition by class order by abs(shift) desc, experiment, assay) = 1
)

select run, 'poor_incorporation' as topic, message from poor_incorporation
union all select run, 'looks_unlabelled', message from unlabelled
union all select run, 'proline_conversion', message from converted_proline
union all select null, 'uneven_mixing', message from uneven_mixing
union all select run, 'calibration_drift', message from calibration_drift
union all select null, 'residues_disagree', message from residues_disagree
union all select null, 'moving_class', message from moving_classes
