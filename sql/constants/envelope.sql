-- Constants of sql/steps/envelope.
select
    -- purity_ions
    120 as most_purity_ions,  -- of each kind; the strongest show minor isotopes best, and more cost time

    -- purity_peaks
    0.99 as purity_search_enrichment,  -- an impure label is assumed, so that the range searched holds its side peaks
    0.1 as purity_search_proline_conversion,  -- likewise, so that it holds the peaks of heavy proline
    1.5 as purity_search_margin_da,  -- one more isotope on each side
    2 as purity_search_peak_widths,  -- on each side of the apex: the whole peak, even if deuterium shifts it

    -- label_purities
    3 as purity_apex_width_divisor,  -- isotope patterns are read within a third of a peak width of the apex

    -- label_quality
    30 as most_heavy_atoms_listed,  -- keeps the factorials of heavy_atom_mix within 128-bit integers

    -- deuterium_leads
    4 as least_deuterium_lead_points,  -- fewer centroids do not show the centre of a peak
    3 as least_deuterium_lead_level,  -- in detection limits; nor does a lower peak

    -- deuterium_leads and pair_calibration
    5 as least_deuterium_peptides,  -- with fewer, no deuterium shift is assumed, as chance peaks could decide
    3 as deuterium_shift_sds,  -- nor is one that lies within this many standard errors of none

    -- channel_isotopes
    1.0015 as nominal_mass_step_da,  -- between the steps of 15N and 13C, so that either rounds to whole numbers
    0.0025 as unsplit_isotope_spread_da,  -- an isotope peak whose fine structure spreads less is seen as one
    1.5 as split_isotope_margin,  -- widens a window by this many times the spread beyond that

    -- peptide_isotopes
    0.08 as least_isotope_window_height,  -- of a channel's highest isotope; lower ones add more noise than signal
    0.02 as least_window_contribution,  -- of the largest share in a window; a channel with less does not widen it

    -- psm_clusters
    30 as scan_range_slack_mz,  -- a label may lift a peptide into the scan range from this far below
    2 as psm_cluster_gap_peak_widths,  -- PSMs further apart are taken to be of different peaks
    3 as peak_widths_before_psms,  -- how far the XIC starts before the first PSM
    4 as peak_widths_after_psms,  -- further after the last: precursors are often picked early, and peaks tail
    2 as background_peak_widths,  -- more on each side at unit resolution, where a background has to be measured
    4 as least_top_charge,  -- charges up to this are extracted for every peptide, identified or not

    -- targets
    512 as most_fit_block_scans,  -- larger blocks overlap less, but take more memory

    -- target_windows
    0.3 as unit_resolution_margin_mz,  -- a merged centroid may lie this far beside the outer isotopes

    -- window_interferences
    20 as interference_buckets_per_mz,  -- for the join; finer ones are faster, but part more peaks from their windows
    4 as interference_bucket_peak_widths,  -- for the join; a feature is listed in the two nearest buckets of time
    2.1 as own_pair_mass_error_da,  -- the peptide's own pair may have been found an isotope or two off
    3 as interference_fade_divisor,  -- an interfering peak is taken to fall off at about half a Gaussian's rate

    -- peak_amounts
    1e-9 as least_window_weight,  -- keeps a mean defined when every window has interference
    0.5 as least_clean_window_share,  -- an isotope counts as seen if most of its signal is free of interference

    -- fitted_ratios
    0.1 as touched_interference,  -- from this share of an envelope on, intervals are calibrated as "touched"
    0.4 as crowded_interference,  -- and from this share on as "crowded"
    1e-6 as least_log2_amount_error,  -- keeps the signal-to-noise ratio finite

    -- charge_agreement and peptide_agreement
    0.95 as error_factor_coverage,  -- the share of comparisons that the intervals should cover
    3 as most_charge_error_fold,  -- a much weaker charge would hide what is wrong with the stronger
    3 as least_other_peptides,  -- with fewer, their median says too little about the protein
    0.5 as precise_peptide_share,  -- the more precise half of the peptides show their true spread
    0.6745 as median_absolute_z,  -- half of a normal distribution lies within this many standard deviations
    3 as most_spread_per_error,  -- a smaller error is lost in the true spread
    0.97 as peptide_inlier_share,  -- the rest are outliers, which no interval is meant to cover

    -- error_factors
    1.5 as typical_error_factor,  -- a guess, which steadies small runs
    30 as typical_error_factor_weight,  -- in comparisons
    4 as most_peptide_error_factor,  -- limits how far peptides that truly differ can widen every interval

    -- peak_ratios
    0.4 as detection_limit_blur_log2,  -- about how uncertain the detection limit itself is

    -- decoy_targets
    600 as decoy_target_count,  -- enough to show a rate of chance partners well under 1%

    -- partner_evidence
    0.05 as partner_fdr,  -- a false partner is one outlier among a protein's peptides, and a lost one is a lost ratio
    0.01 as unlabelled_partner_fdr,  -- where nearly nothing is paired, a lone partner is likely not the sample's
