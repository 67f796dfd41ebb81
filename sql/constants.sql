-- The constants that several files share. One that a single file uses is declared in that file's opening comment.

-- General
-- $proton_mass = 1.00727646688: in daltons
-- $ppm = 1e-6: one part per million
-- $sd_per_mad = 1.4826: of a normal distribution
-- $z_95 = 1.96: standard errors from the middle of a 95% interval to its end
-- $reference_mz = 700: a typical peptide ion; mass errors are stated there
-- $upper_95_quantile = 0.975: where a two-sided 95% interval ends
-- $most_decoy_shifts = 24: a small run uses several; further ones would land where peptides are of another density

-- Calibration
-- $crowded_scan_centroids = 40: a scan with this many reaches down to its detection limit
-- $unbounded_scan_mz = 1e6: above any ion: the end of a scan range that is not known
-- $calibrant_reach_seconds = 60: the XIC extends this far on each side of the PSM, as no peak width is known yet
-- $resolved_baseline = 0.1: noise that is there without signal, in detection limits, where isotopes are resolved
-- $ms1_tolerance_sds = 3.5: the mass tolerance keeps nearly every centroid, even at the detection limit
-- $blend_per_closest_gap = 1.5: peaks may merge somewhat further apart than the closest centroids that are seen
-- $least_blend_tolerances = 1.5: peaks within this many tolerances always count as merged

-- The detector
-- $lobe_reach_mz = 0.45: short of the next isotope at charge 2
-- $lobe_bins_per_log2 = 2: of distance and of height; finer bins would hold too few lobes in a short run
-- $response_reach_peak_widths = 2: to each side of the apex: the feet of strong peaks show the weak end
-- $least_reaching_share = 0.002: of a labelled envelope; less does not bend a light isotope near 1:1
-- $chance_peak_bin_mz = 100: their density changes slowly with m/z
-- $response_steps_per_log2 = 32: looking a gain up in steps then errs by under 1%
-- $last_response_step = 768: 16 million detection limits: beyond any detector

-- Envelope fits
-- $least_deuterium_peptides = 5: with fewer, no deuterium shift is assumed, as chance peaks could decide
-- $deuterium_shift_sds = 3: nor is one that lies within this many standard errors of none
-- $unsplit_isotope_spread_da = 0.0025: an isotope peak whose fine structure spreads less is seen as one
-- $split_isotope_margin = 1.5: widens a window by this many times the spread beyond that
-- $least_isotope_window_height = 0.08: of a channel's highest isotope; lower ones add more noise than signal
-- $background_peak_widths = 2: added to each side of an XIC at unit resolution, to measure its background
-- $unit_resolution_margin_mz = 0.3: a merged centroid may lie this far beside the outer isotopes
-- $least_log2_amount_error = 1e-6: keeps the signal-to-noise ratio finite

-- Features
-- $most_resolved_mass_sd_ppm = 30: a run whose m/z values scatter more is taken not to resolve isotopes
-- $least_mz_width_centroids = 30: fewer show no usual width and no scatter, and then all pass
-- $most_forbidden_mass_share = 0.5: when more masses fail, the calibration is at fault and not the masses

-- DIA and PRM
-- $fragment_bucket_reach_mz = 0.5: half a bucket of the join on whole m/z, so that two buckets cover a fragment
-- $fragment_widths_before_psm = 3: peak widths extracted before the first PSM, to hold the peak and some baseline
-- $fragment_widths_after_psm = 4: and after the last; more, because peaks tail

-- Isobaric tags
-- $same_precursor_mz = 0.011: a filter string may have only two decimals
-- $precursor_isotope_spacing_da = 1.003: 13C less 12C

-- PSMs
-- $widest_dda_isolation_mz = 5: a wider isolation window is not aimed at one precursor

-- Ion mobility, in 1/K0
-- $typical_mobility_tolerance = 0.025: about the width of a timsTOF's peak at half height
-- $most_mobility_offset = 0.06: programs that take 1/K0 as linear in the scan are off by up to 0.04
-- $least_mobility_sd = 0.004: an isolation is aimed no better

-- Pairs
-- $last_settled_pair_rank = 3: ranks 1 to 3 are the only pairing of their features
-- $contested_pair_rank = 4.5: contested, with nothing to favour it
-- $singlet_pair_rank = 5: a feature without a partner
-- $apex_sd_peak_widths = 0.03: how far the apexes of two strong partners differ, before the run's own factor
-- $weak_apex_sd_peak_widths = 0.15: how much further at the detection limit
-- $decisive_multiplet_log_odds = 1.5: a reading that one 4.5 times as likely contradicts is dropped
-- $similar_ratio_log2_gap = 1: another charge of a pair, or its doublet in the next scan, agrees within twofold

-- The published methods
-- $asap_least_error = 1e-6: keeps the weight 1 / error² finite
-- $prorata_least_scans = 4: the ProRata program drops a narrower peak
-- $prorata_steps_per_log2 = 10: the ProRata program's grid has steps of 0.1
-- $prorata_grid_step = 0.1: 1 / prorata_steps_per_log2, as an exact decimal
-- $prorata_interval_drop = 1.96: the ProRata program: the interval holds log-likelihoods this near the maximum
-- $prorata_tie_drop = 1e-9: log-likelihoods that differ by less are equal but for rounding

-- Sites and turnover
-- $turnover_prior_degrees = 4: what the study's spread is worth against a protein's own residuals

-- The model
-- $widest_useful_interval = 8: log2; a wider one tells nothing, and its middle would only spoil averages
-- $entities_per_batch = 1000: speed and memory only
-- $most_conditions_for_all_pairs = 12: 66 pairs; time and disk go by their number

-- Views
-- $chromatogram_buckets_per_mz = 16: speed only: finer buckets hold fewer centroids, but a window spans more
-- $median_error_over_mean_error = 1.25: sqrt(pi / 2), for normal values
-- $fewest_proteins_for_trusted_offset = 10: the centre of fewer may be a true change, not the mixing ratio

-- Warnings
-- $failed_sample_protein_share = 0.5: of the proteins that like samples have
-- $fewest_values_for_run_check = 8: fewer that fail may be a few false PSMs
