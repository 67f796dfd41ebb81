-- Constants of sql/steps/warnings.
select
    8 as fewest_values_for_run_check,  -- fewer that fail may be a few false PSMs

    -- missing_precursors
    10 as precursor_check_neighbours,  -- ions on each side in time; among fewer, false PSMs could be most
    0.5 as least_found_precursor_share,  -- a sound run has over 90%, and chance gives a crowded one some 20%
    0.02 as least_missing_precursor_share,  -- of the run's ions; about twice what the FDR lets through
    0.25 as empty_scan_filling,  -- of the run's median number of centroids

    -- silent_channels
    0.1 as most_heavier_impurity,  -- of a tag, one 13C up; data sheets give 2 to 9%
    0.02 as most_lighter_impurity,  -- and one down; mostly under 2%
    1.003355 as carbon_isotope_da,  -- 13C less 12C

    -- charge_conflicts and failed_checks
    0.5 as most_compared_charge_error_log2,  -- of an area's interval; a weaker charge would conflict by noise
    0.7 as charge_conflict_log2,  -- between two channels, a 2-fold difference in their ratio
    0.5 as charge_conflict_peak_widths,  -- between the centres of two charges' peaks
    0.25 as most_conflicting_charge_share,  -- sound runs have a few percent

    -- mass_steps and acquisition_warnings
    5 as warning_jump_ppm,  -- a smaller jump is corrected without a word
    5 as most_jumps_listed,  -- a lock mass that comes and goes makes hundreds
    0.003 as warning_reporter_shift_mz,  -- half the distance between N and C reporters
    0.02 as warning_merged_reporter_share,  -- a few spectra have another ion between two reporters
