-- Constants of sql/steps/features.
select
    1.0028 as peptide_isotope_spacing_da,  -- carbon's step, shortened by nitrogen and sulphur

    -- peptide_bands
    1000 as most_digested_proteins,  -- a sample shows the usual compositions; a whole FASTA would only cost time
    100000 as most_digested_peptides,  -- more than those proteins have, unless an entry is a whole translated genome
    20 as peptide_band_da,  -- the width of the bands that isotope_bands() makes

    -- measured_traits
    50000 as trait_sample_centroids,  -- a run is thinned to about this many, to save time
    0.25 as trait_stripes_per_mz,  -- it is thinned in stripes 4 m/z wide, which keep whole XICs
    40 as most_trait_thinning,  -- stripes further apart could miss the scanned range

    -- run_traits: what a run is given if its MS1 scans do not show it, and limits to what they do show
    1e-3 as least_cycle_seconds,  -- keeps a division by the cycle time finite
    0.15 as typical_feature_scatter,  -- relative noise in the height of a strong centroid
    0.05 as least_feature_scatter,  -- with less, small bumps would split features
    0.45 as most_feature_scatter,  -- with more, almost any heights would fit an envelope
    0.3 as typical_feature_shot_noise,  -- further relative noise at the detection limit
    0.1 as least_feature_shot_noise,  -- with less, weak isotopes would be trusted too far
    1 as most_feature_shot_noise,  -- noise as large as the signal
    0.12 as feature_envelope_sd,  -- relative error of an isotope's share when the composition is not known
    30 as most_resolved_mass_sd_ppm,  -- a run whose m/z values scatter more is taken not to resolve isotopes
    3 as typical_feature_mass_sd_ppm,  -- mass error of a strong centroid
    0.3 as least_feature_mass_sd_ppm,  -- with less, an XIC would lose centroids to small errors
    6 as typical_feature_weak_mass_sd_ppm,  -- further mass error at the detection limit
    1 as least_feature_weak_mass_sd_ppm,  -- with less, an XIC would lose its weak ends
    0.5 as feature_mass_bias_share,  -- of a centroid's mass error: the error that all scans of an isotope share
    1.2 as least_feature_mass_bias_ppm,  -- an isotope's exact mass depends on the composition, which is not known
    8 as least_feature_tolerance_ppm,  -- wider than for identified peptides, whose masses are known
    4 as most_feature_blend_tolerances,  -- in sparse scans even the closest centroids are far apart
    30 as typical_feature_width_seconds,  -- at half height
    2 as least_feature_width_cycles,  -- a narrower peak could not be seen as one
    0.1 as least_feature_width_seconds,  -- keeps the width above 0 in a run of one scan

    -- mz_width_curves
    0.9 as mz_width_strong_quantile,  -- of the heights; the peaks above it have the least noisy widths
    300 as least_mz_width_strong_peaks,  -- in a small run the strongest tenth could all be one artefact
    0.05 as mz_width_bin_share,  -- of m/z; each such bin is one point of the curve
    2 as most_mz_width_power,  -- of m/z: that of FT-ICR; an Orbitrap has 1.5, time-of-flight 1, an ion trap 0
    30 as least_mz_width_centroids,  -- fewer show no usual width and no scatter, and then all pass

    -- mz_width_outliers
    4 as mz_width_sds,  -- the learned limit, in standard deviations of the log widths of peaks of that height
    2 as least_mz_width_fold,  -- a real isotope that blends with a neighbour can be nearly twice as wide

    -- scan_blocks
    3 as block_overlap_peak_widths,  -- on each side, so that a peak with its apex in the block lies wholly within it
    16 as most_block_overlaps,  -- a block's length in overlaps; longer ones repeat less work, but take more memory

    -- denoised_centroids
    0.7 as split_centroid_tolerances,  -- centroids closer than this part of the mass tolerance are pieces of one
    100 as noise_segment_mz,  -- the segments to which filter_noise() gives a threshold each

    -- scan_clusters
    64 as deisotoping_block_scans,  -- scans handed over at a time; each is deisotoped on its own

    -- cluster_shapes
    3 as least_feature_scans,  -- fewer cannot rise and fall
    3 as least_feature_width_divisor,  -- without --min-peak-width, a feature must last a third of a peak width
    0.6 as most_feature_edge_height,  -- of the apex; a peak falls below this on at least one side
    4 as least_shape_test_level,  -- in detection limits; a weaker peak vanishes before it has fallen far

    -- feature_candidates
    3.5 as mass_defect_sds,  -- keeps nearly every peptide of a band
    0.03 as mass_defect_margin_da,  -- room for compositions that the digest lacks, such as modified peptides
    0.5 as most_forbidden_mass_share,  -- when more masses fail, the calibration is at fault and not the masses
