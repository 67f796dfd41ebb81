-- Constants of sql/steps/study/, levels/ and changes/.
select
    -- imported_amounts
    0.01 as faint_imported_share,  -- a missing value is taken to lie below this share of its run's values

    -- all_ratios
    4 as error_steps_per_log2,  -- speed only: the error curve is looked up in steps
    70 as widest_log2_intensity,  -- beyond any program's scale

    -- transferred_ions
    0.7 as most_leaked_share,  -- if more of the light signal is unlabelled heavy peptide, the ratio is a guess
    2 as transferred_error_factor,  -- a pair is measured without knowing its envelope

    -- pooled_peptides
    8 as widest_useful_interval,  -- log2; a wider one tells nothing, and its middle would only spoil averages

    -- peptide_spreads
    0.6 as precise_gap_share,  -- in the less precise gaps the errors hide the spread
    0.15 as guessed_peptide_spread,  -- log2; steadies small studies
    5 as guessed_spread_pairs,  -- what that guess is worth

    -- background_bends
    1 as least_bent_log2_ratio,  -- nearer 1:1, the side that a ratio is bent to is not clear
    0.2 as least_bend_leverage,  -- of the weak peptides' margin; where the precise ones are hardly better, noise rules
    5 as unbent_protein_weight,  -- in proteins

    -- protein_ratios
    0.25 as bound_error,  -- log2; a bound is not sharp
    5 as background_degrees,  -- as fit_unchanged assumes

    -- ion_intensities
    0.6 as area_reach_widths,  -- to each side of the apex: most of the peak, and little of its neighbours
    0.6 as typical_cell_height,  -- of a feature's highest: where most of its area lies, over isotopes and scans
    0.5 as half_scan,  -- a scan stands for the time around it
    1e-3 as least_scan_seconds,  -- keeps a feature of one scan from dividing by 0

    -- intensity_offsets
    0.9 as complete_ion_share,  -- of the experiments; gaps would make the typical level depend on who is missing
    20 as fewest_proteins_for_centre,  -- with fewer, the ions are the steadier guide

    -- ion_errors
    500000 as most_ions_for_errors,  -- values of whole proteins; more would only take longer

    -- ion_values
    0.1 as unpaired_channel_error,  -- log2; of a channel whose ratio is only a bound

    -- assay_levels and model_fits
    500 as entities_per_batch,  -- speed and memory only

    -- model_samples and model_priors
    4000 as most_proteins_for_offsets,  -- more would only take longer
    1000 as fewest_proteins_for_offsets,  -- they fix an assay's offset to about 0.01 in log2
    1000000 as most_levels_for_offsets,  -- sets the number between those two
    1500 as most_entities_for_priors,  -- more would only take longer
    300 as fewest_entities_for_priors,  -- enough in a large study, where each entity shows its own variance well
    60000 as most_levels_for_priors,  -- sets the number between those two

    -- contrasts
    12 as most_conditions_for_all_pairs,  -- 66 pairs; time and disk go by their number

    -- significances
    3 as least_witness_support,  -- ions; one wrong ion among so many does not move the protein
    0.01 as least_witness_p,  -- low, since a wrong ion does pull its protein a little
    0.5 as most_witness_share,  -- of a peptide's change; a protein that has more of it may simply change too
    200 as fewest_witnesses,  -- of fewer peptides, one odd one would count for too much
    0.05 as interval_alpha,  -- what a 95% interval leaves out
