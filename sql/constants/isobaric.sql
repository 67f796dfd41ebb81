-- Constants of the steps for TMT and iTRAQ.
select
    -- raw_reporters
    112 as lowest_reporter_mz,  -- below the first reporter of any kit, iTRAQ's 113
    136 as highest_reporter_mz,  -- above the last, TMTpro's 135
    0.003 as least_reporter_tolerance_mz,  -- half the 6 mDa between N and C reporters
    0.3 as most_reporter_tolerance_mz,  -- enough for an ion trap, and well short of the next reporter
    5 as reporter_tolerance_in_errors,  -- times the run's median mass error, so that few true reporters are missed

    -- precursor_purities
    2 as assumed_precursor_charge,  -- where the file gives none; the commonest of tryptic peptides
    1 as assumed_isolation_reach_mz,  -- to each side of the precursor, where the file gives no isolation window
    1.003 as precursor_isotope_spacing_da,  -- 13C less 12C
    15 as least_precursor_purity_tolerance_ppm,  -- leaves room for the error of the recorded precursor m/z

    -- reporter_amounts
    0.1 as impurity_error,  -- of what the correction moves; data sheets give about two digits
