-- Constants of the steps for TMT and iTRAQ.
select
    -- reporter_fits and raw_reporters
    0.4 as reporter_region_margin_mz,  -- enough for an ion trap's mass error
    136 as highest_reporter_mz,  -- above the last of any kit, TMTpro's 135

    -- ms3_parents and reporter_scans
    0.011 as same_precursor_mz,  -- a filter string may have only two decimals
    100 as most_spectra_before_ms3,  -- an MS3 follows its MS2 within one cycle
    5 as partner_ms2_seconds,  -- a partner follows within one cycle too
    0.1 as least_own_reporter_share,  -- of its partner's; less is noise, or all that a gentle activation gives

    -- precursor_purities
    2 as assumed_precursor_charge,  -- where the file gives none; the commonest of tryptic peptides
    1 as assumed_isolation_reach_mz,  -- to each side of the precursor, where the file gives no isolation window
    1.003 as precursor_isotope_spacing_da,  -- 13C less 12C
    15 as least_precursor_purity_tolerance_ppm,  -- leaves room for the error of the recorded precursor m/z

    -- reporter_amounts
    0.1 as impurity_error,  -- of what the correction moves; data sheets give about two digits
