-- Constants of the published methods. Those that name no paper or program are isoduck's own.
--   ASAPRatio: Li, Zhang, Ranish and Aebersold, Anal. Chem. 2003, 75, 6648, and its released program.
--   ProRata: Pan et al., Anal. Chem. 2006, 78, 7110, and its released program.
--   RelEx: Venable et al., Nat. Methods 2004, 1, 39, and its successor Census.
select
    -- published_ions
    120 as prorata_psm_gap_seconds,  -- Pan 2006: PSMs of one ion within two minutes belong to one peak
    120 as prorata_xic_reach_seconds,  -- Pan 2006: the XIC runs from this long before the first PSM to after the last
    180 as asap_xic_reach_seconds,  -- the ASAPRatio program: three minutes to each side of the PSM
    [1, 2, 3, 4] as asap_charge_states,  -- Li 2003: all are looked for, whichever was identified

    -- trace_windows
    0.5 as asap_below_mono_da,  -- Li 2003 sums the first three isotopes: from half a step below the first
    2.5 as asap_above_mono_da,  -- to half a step above the third
    0.1 as prorata_major_isotope_height,  -- Pan 2006: isotopes of more than 10% relative abundance are summed
    0.5 as prorata_unit_tolerance_mz,  -- Pan 2006, for an ion trap; used for every method at unit resolution
    256 as summed_trace_block_scans,  -- XICs that start within so many scans are extracted together, to bound memory

    -- peak_measures
    1e-3 as trace_time_slack_seconds,  -- an XIC's times are single precision, and must not round out of the bounds

    -- asap_peaks
    2 as asap_least_apex_over_background,  -- Li 2003: a lower peak is not accepted

    -- asap_charges
    10 as asap_most_weight_fold,  -- Li 2003: a charge with under a tenth of the heaviest weight is discarded

    -- asap_peptides, asap_proteins
    1e-6 as asap_least_error,  -- keeps the weight 1 / error² finite

    -- prorata_peaks
    4 as prorata_least_scans,  -- the ProRata program drops a narrower peak
    1 as prorata_least_log2_snr,  -- the ProRata program drops a peak with a lower V

    -- prorata_models
    1.2 as prorata_sd_intercept,  -- Pan 2006: SD = 1.2 - 0.2 V, on their ion trap
    0.2 as prorata_sd_slope,  -- Pan 2006, in the same line
    1.2 as prorata_bias_slope,  -- Pan 2006: the size of a measured log2 ratio levels off at 1.2 V
    4 as prorata_bins_per_log2_snr,  -- for a refit; trades points on the line against ratios in each
    4.1 as prorata_most_refit_log2_snr,  -- a refit ends with the bin at the cap of V
    10 as prorata_least_bin_ratios,  -- fewer give no usable SD
    3 as prorata_least_refit_bins,  -- any two lie on a line
    0.8 as prorata_compressed_share,  -- of the true log2 ratio; a bin with a smaller median counts as compressed

    -- prorata_ions
    4 as prorata_log2_snr_cap,  -- the ProRata program caps V, at 3 or 4, so that the predicted SD stays positive
    0.1 as prorata_least_sd,  -- one step of the grid, which cannot resolve a narrower likelihood

    -- prorata_curves
    2 as prorata_least_peptides,  -- the ProRata program quantifies no protein from fewer
    70 as prorata_steps_each_side,  -- the ProRata program's grid of log2 ratios runs from -7 to 7
    10 as prorata_steps_per_log2,  -- the ProRata program's grid has steps of 0.1
    0.1 as prorata_grid_step,  -- 1 / prorata_steps_per_log2, as an exact decimal
    0.05 as prorata_half_step,  -- the ProRata program: a ratio's probability is that of the step centred on it
    0.15 as prorata_outlier_share,  -- the ProRata program: the chance that a ratio falls anywhere on the grid

    -- prorata_proteins, prorata_changes
    1.96 as prorata_interval_drop,  -- the ProRata program: the interval holds log-likelihoods this near the maximum
    1e-9 as prorata_tie_drop,  -- log-likelihoods that differ by less are equal but for rounding

    -- fragment_pairs
    1.5 as relex_fragment_reach_widths,  -- fragments are correlated within this many peak widths of the PSM

    -- relex_peaks
    0.5 as relex_least_r2,  -- the default filter of Census
    1.001 as relex_most_r2,  -- 1, with room for rounding; keeps out NaN, which compares above every number
    4 as relex_least_scans,  -- fewer points correlate too easily by chance

    -- published_proteins
    2 as relex_least_peptides,  -- Venable 2004 compares no protein with fewer
