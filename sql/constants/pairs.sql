-- Constants of sql/steps/pairs.
select
    -- The ranks of Zhang et al. (2005)
    3 as last_settled_pair_rank,  -- ranks 1 to 3 are the only pairing of their features
    4 as favoured_pair_rank,  -- contested, but its product of heights stands out
    4.5 as contested_pair_rank,  -- contested, with nothing to favour it
    5 as singlet_pair_rank,  -- a feature without a partner
    10 as first_rank_level,  -- in detection limits: the weaker side of a pair of rank 1 reaches this
    3 as second_rank_level,  -- and that of a pair of rank 2 this

    -- decoy_shift_counts
    40000 as decoy_pair_features,  -- features times decoy shifts: enough for a steady count, and more cost time

    -- feature_links
    [17.02655, 18.01056, 27.99491, 34.05310, 35.03711, 36.02113] as loss_shifts_da,  -- NH3, H2O and CO, once or twice
    [4.95540, 15.97394, 21.98194, 37.95588] as adduct_shifts_da,  -- Na for NH4, K for Na, Na for H and K for H
    [3.99491, 12, 15.99491, 31.98983] as oxidation_shifts_da,  -- kynurenine, a methylene bridge, and one or two O
    [2.01565, 14.01565, 26.01565, 28.0313, 30.01056, 44.02621] as series_shifts_da,  -- H2, CH2, C2H2, C2H4, CH2O, PEG
    100 as mass_slack_per_channel_da,  -- a shift's range of masses is that of light peptides; labelled ones weigh more
    1.2 as coelution_peak_widths,  -- the apexes of two channels lie at most this far apart
    1.6 as deuterated_coelution_peak_widths,  -- or this far, when deuterium makes one elute earlier
    8 as link_buckets_per_da,  -- for the join: finer ones hold fewer features, but list each more often
    4 as link_bucket_peak_widths,  -- the same in time
    0.4 as link_reach_buckets,  -- must cover deuterated_coelution_peak_widths over link_bucket_peak_widths

    -- pair_calibration and multiplets
    0.03 as apex_sd_peak_widths,  -- how far the apexes of two strong partners differ, before the run's own factor
    0.15 as weak_apex_sd_peak_widths,  -- how much further at the detection limit

    -- pair_calibration
    0.1 as least_calibrating_site_chance,  -- of the likeliest sites' chance; links at rarer shifts are more often false
    2000 as most_calibrating_links,  -- the strongest are the most likely to be true pairs
    2 as deuterium_link_mass_sds,  -- only links whose masses agree this well show the deuterium shift
    0.5 as deuterium_link_mass_bias_ppm,  -- a mass error that even the most precise features are allowed
    20 as typical_link_factor_weight,  -- in links; with few of them the windows stay wide
    3 as typical_link_mass_factor,  -- a wide guess at partners' mass differences over their nominal error
    4 as typical_link_time_factor,  -- the same for their apex times
    0.7 as least_link_mass_factor,  -- the strongest links agree better than the rest will
    0.5 as least_link_time_factor,  -- likewise in time

    -- multiplets
    5 as peptide_mass_crowding,  -- peptide masses fill about a fifth of each dalton
    4 as feature_mass_range_sds,  -- the range of masses that features cover, in their standard deviations
    200 as least_feature_mass_range_da,  -- a few features that lie close together are not a crowd
    60 as least_feature_time_range_seconds,  -- likewise in time
    0.1 as deuterium_shift_relative_sd,  -- peptides differ in how far deuterium shifts them
    0.1 as misshapen_partner_share,  -- a second hump or a neighbour moves the apex of one channel alone
    0.3 as misshapen_apex_sd_peak_widths,  -- by about this much
    0.02 as companion_share,  -- of the features: about how many have any one such loss, adduct or homologue beside them
    -6 as least_link_log_odds,  -- below that of a multiplet, as a third channel may make up for a poor link
    -4 as least_multiplet_log_odds,  -- lower values keep more weak pairs, and more false ones
    1 as missing_light_log_odds,  -- a peptide without its light form is rarer than one with it

    -- joined_links
    0.5 as doublet_gap_widths,  -- a crowded scan often hides a doublet; without this its peak would count twice
    5 as most_ratio_mads,  -- equation 5 of Zhang et al. (2005)

    -- open_multiplets
    1.5 as decisive_multiplet_log_odds,  -- a reading that one 4.5 times as likely contradicts is dropped

    -- multiplet_claims
    0.5 as confirming_charge_peak_widths,  -- another charge of a peptide has its apex within this
    1 as similar_ratio_log2_gap,  -- and a ratio within twofold; so has a doublet in the next scan

    -- rescued_multiplets
    2 as height_product_sds,  -- by which a product of heights must exceed the mean of lower ones to stand out
    0.5 as lone_product_relative_sd,  -- a single lower product has no deviation; it is beaten by twice its size

    -- pair_purity
    30 as least_enrichment_level,  -- in detection limits; the peak below a weaker feature is not seen
    3.5 as least_enrichment_shift_da,  -- nearer than this, the lighter channel's own isotopes lie there too
    200 as most_enrichment_features,  -- those whose peak below should be the highest
    10 as least_enrichment_features,  -- with fewer, the typical enrichment is assumed
    0.99 as typical_label_enrichment,  -- as labelled reagents are commonly sold

    -- paired_ions
    [0.04444, 0.06982, 0.01222, 0.01329, 0, 0] as averagine_atoms_per_da,  -- C, H, N and O of an average peptide
    100 as averagine_mass_step_da,  -- envelopes change slowly with mass, so features this close share one

    -- pairs
    0.2 as pooled_charge_reach_da,  -- for the join on whole daltons: more than two charges of a peptide differ by
    0.5 as pooled_charge_tolerances,  -- charges are pooled if their masses agree within this part of the tolerance
    1.5 as pooled_charge_width_divisor,  -- and their apexes within two thirds of a peak width, as humps move them
    5 as pooled_charge_outlier_sds,  -- a charge that disagrees by this much keeps a quarter of its weight

    -- psm_feature_candidates
    16 as psm_feature_buckets_per_da,  -- for the join on mass
    20 as uncalibrated_mass_error_ppm,  -- beyond the tolerance, as features are not recalibrated
    0.5 as early_psm_peak_widths,  -- a precursor may be picked this long before its feature starts
    300 as most_other_run_delay_seconds,  -- by which the run that identifications come from may differ in time

    -- pair_matches
    25 as other_run_delay_neighbours,  -- candidates on each side in the running median of that delay
    5 as psm_feature_mass_sds,  -- a feature with a larger mass error is not the PSM's
    2 as least_psm_feature_gate_ppm,  -- however well the other masses agree
    0.1 as psm_pair_shift_error_da,  -- a pair whose shift differs by more has other sites than the peptide
    6 as psm_feature_time_mads,  -- a feature further from the expected time is not the PSM's
    0.5 as close_psm_gate_share,  -- most right features lie in the inner half of the gate, and half the wrong ones
    0.8 as close_psm_peak_widths,  -- from the apex, where a peak is down to a sixth of its height
    3 as least_psm_feature_gate_peak_widths,  -- however well the other times agree

    -- echo_multiplets
    4 as echoed_isotopes,  -- the later ones are too low to have visible lobes
    0.1 as echo_peak_widths,  -- an echo has its source's apex, but for noise
    0.2 as highest_echo_share,  -- of the source, in both channels; a higher neighbour is a peptide of its own

    -- multiplet_q_values
    0.02 as settled_pair_fdr,  -- chance pairings among ranks 1 to 3; wrong charges and isotopes add about as many

    -- pair_quality
    200 as fewest_features_to_judge_label,  -- a narrow slice of a run may hold no whole pair
    0.02 as least_supported_feature_share,  -- a 1:1 mixture gives over 30%, and carry-over from earlier runs up to 1%
    0.1 as least_paired_feature_share,  -- adducts and losses that lie near a label's shift give a few percent
    2 as least_multiplets_per_decoy,  -- chance is higher at the label's shifts, where hidden partners are sought
