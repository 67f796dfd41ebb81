-- Constants of the steps for SRM, PRM and absolute amounts.
select
    -- transition_traces
    3 as least_transition_points,  -- a shorter chromatogram cannot show a peak

    -- transition_areas
    10 as least_shape_test_snr,  -- area over its error; the shape of a weaker peak is mostly noise
    0.8 as least_transition_shape_correlation,  -- with the precursor's median shape; below it, interference is assumed
    3 as least_share_test_fragments,  -- of two fragments that disagree, either could be the wrong one
    0.3 as most_transition_excess_share,  -- of its area, by which a fragment may miss the strongest channel's pattern
    4 as most_transition_excess_errors,  -- area errors that are allowed on top, so that noise is not interference

    -- targeted_amounts
    0.02 as least_targeted_error,  -- the relative error that is assumed to remain however strong the signal is
    3 as targeted_detection_snr,  -- the customary limit of detection
    2 as targeted_bound_errors,  -- an undetected channel's upper limit lies this many errors above its area
    1e-9 as least_targeted_intensity,  -- keeps the logarithm of an empty chromatogram finite

    -- curve_points
    1e-9 as blank_concentration,  -- added before the logarithm, so that a blank counts as the lowest level

    -- curve_ranges
    3 as least_curve_levels,  -- any two levels lie on a line

    -- standard_curves
    0.2 as most_curve_level_error,  -- every level of a linear range must come back within the customary 20%
    0.3 as most_curve_cv,  -- with more scatter about the line, levels may come back right by chance
    0.5 as most_negative_curve_intercept,  -- over the lowest level's net response; more means signal is lost there
    5 as most_positive_curve_intercept,  -- likewise; more means that the lowest level is mostly background
    0.1 as assumed_blank_sd_share,  -- of the lowest level's net response, where no replicates show the scatter
    0.02 as least_curve_cv,  -- a few points may lie closer to their line than the assay is precise
    3.3 as detection_limit_sds,  -- the customary limit of detection, in standard deviations of the blank
    10 as quantification_limit_sds,  -- the customary limit of quantification, likewise

    -- peptide_amounts
    3 as curve_line_variance,  -- the fitted line's own variance is taken as this times a point's, over the points
    1.2 as most_curve_extrapolation,  -- times the top level, which may itself come back 20% high

    -- protein_amounts
    0.14 as peptide_amount_spread_log2,  -- 10%, by which a protein's peptides may truly differ, as through digestion
    10 as widest_amount_interval_fold,  -- below the amount; keeps the logarithm finite when an interval reaches 0
