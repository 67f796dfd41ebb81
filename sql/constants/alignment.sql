-- Constants of sql/steps/alignment/.
select
    -- landmarks
    100 as enough_identified_landmarks,  -- a run with so many needs no landmarks by mass, which are less sure
    30 as strong_landmark_signal_to_noise,  -- weaker features have no clear apex
    1500 as most_strong_landmarks,  -- the most intense features of a run; more would add chance matches of mass
    100 as most_weak_landmarks,  -- so many of the most intense count even if weak, so that a faint run has some
    0.75 as least_landmark_share_of_mass,  -- three times all others together, so that it stays the strongest
    10 as landmark_offset_allowance_ppm,  -- beyond the tolerance, since two runs' calibrations differ
    600 as most_landmark_shift_seconds,  -- trades the drift that can be followed against chance matches of mass
    5 as landmark_mass_outlier_mads,  -- further from the run's median mass difference, it is taken for another ion

    -- alignments
    20 as peak_width_over_least_rt_sd,  -- keeps the window in time open when landmarks agree almost exactly
    0.3 as least_alignment_mass_sd_ppm,  -- the same for the window in mass

    -- aligned_ions
    1e9 as before_any_run_seconds,  -- an added knot lies this far back, so that every ion has one before it

    -- feature_groups
    4 as feature_group_gap_mass_sds,  -- a wider gap in mass starts a group; trades split ions against merged ones
    4 as feature_group_gap_rt_sds,  -- the same in time
    4 as feature_group_gap_mobility_sds,  -- and in ion mobility

    -- mbr_candidates
    15 as mbr_decoy_shift_rt_sds,  -- takes a decoy's window clear of its target's
    3 as mbr_decoy_shift_peak_widths,  -- and clear of the tail of the target's peak
    1e-9 as mbr_decoy_tie_break_seconds,  -- gives a direction to the ion that elutes exactly in the middle
    10 as mbr_buckets_per_da,  -- ions meet in buckets of mass, since a join on ranges is slow
    0.5 as mbr_bucket_reach,  -- in buckets to each side, so that an ion near an edge is sought across it
    0.7 as mbr_strong_variance_factor,  -- a strong feature's variance in mass and time, over the landmarks'
    3 as mbr_weak_variance_factor,  -- what a feature at the detection limit adds to that; it falls with the S/N
    6 as mbr_window_sds,  -- in mass and in time; wide, since the score and the FDR decide

    -- transfers
    3 as mbr_peptides_per_found,  -- a faint protein shows only its best peptides; an absent one hardly any
