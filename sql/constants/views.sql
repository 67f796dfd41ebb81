-- Constants of sql/views/.
select
    -- acquisitions
    4 as widest_targeted_window_mz,  -- wider isolation windows are taken for DIA
    0.5 as least_targeted_gap_mz,  -- windows that lie closer are taken to tile the m/z range
    0.25 as overlapping_window_share,  -- of a window's width; less is a margin at the edges, not a scheme
    1.1 as variable_window_width_ratio,  -- widest over narrowest; allows for rounded edges in a fixed scheme

    -- chromatograms
    16 as chromatogram_buckets_per_mz,  -- speed only: finer buckets hold fewer centroids, but a window spans more
    64 as chromatogram_stretch_cycles,  -- speed only: the same in time

    -- peptide_deviations
    4 as discordant_z,  -- standard errors from its protein; high, since every peptide is tested
    1.5 as discordant_fold,  -- a smaller difference is of little interest, however certain
    3 as fewest_peptides_for_discordance,  -- of two that disagree, neither can be called the odd one

    -- residue_ratios
    1.25 as median_error_over_mean_error,  -- sqrt(pi / 2), for normal values

    -- spectral_counts
    7 as empai_fewest_residues,  -- shorter peptides are seldom identified
    30 as empai_most_residues,  -- nor are longer ones
    10 as empai_base,  -- by the definition of emPAI

    -- quality_warnings
    0.97 as warning_incorporation,  -- below it, unlabelled peptide is much of the light signal at high ratios
    0.93 as warning_enrichment,  -- a lower share of heavy atoms in the label is reported
    0.05 as warning_proline_conversion,  -- from here on, the bias of uncorrected pairs is reported
    1.5 as warning_mixing_fold,  -- a typical ratio further from 1:1 is reported as uneven mixing
    10 as fewest_proteins_for_trusted_offset,  -- the centre of fewer may be a true change, not the mixing ratio
    3 as warning_drift_ppm,  -- a smaller drift of the mass error is not worth a warning
    2 as warning_drift_sds,  -- nor is one within this many standard deviations of the mass error
    10 as fewest_peptides_per_residue,  -- the median of fewer lysine or arginine peptides is not judged
    0.3 as warning_residue_gap_log2,  -- a smaller gap between the two is not worth a warning
    4 as warning_residue_gap_z,  -- nor is one within this many standard errors

    -- warnings
    1.5 as warning_enrichment_fold,  -- between conditions; less is seldom what an enrichment is after
    2 as warning_enrichment_z,  -- standard errors, from how the loading of replicates differs
    20 as fewest_decoys_for_score_direction,  -- the median score of fewer may top the targets' by chance
    10 as warning_decoys_per_passing_psm,  -- a score that is read the wrong way round lets almost nothing pass
    40 as warning_ft_spread_ppm,  -- far beyond an Orbitrap's or FT-ICR's error, so the calibrants are chance peaks
