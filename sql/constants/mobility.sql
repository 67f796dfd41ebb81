-- Constants of ion mobility. All but the factors are in 1/K0.
select
    -- run_traits
    1.5 as mobility_tolerance_spreads,  -- of what a centroid moves from scan to scan; isotopes and channels add to it
    0.012 as least_mobility_tolerance,  -- half the width of a sharp peak
    0.04 as most_mobility_tolerance,  -- beyond this lie other conformers and other ions
    0.025 as typical_mobility_tolerance,  -- about the width of a timsTOF's peak at half height

    -- PSMs and features, and features of two runs
    0.06 as most_mobility_offset,  -- programs that take 1/K0 as linear in the scan are off by up to 0.04
    0.004 as least_mobility_sd,  -- an isolation is aimed no better

    -- precursor_mobilities
    0.25 as lone_isotope_weight,  -- of the root of its amount, so that it counts only where no mobility has both
    4 as mobility_prior_sds,  -- signal further from the PSM's mobility is another ion's, however strong

    -- located_matches
    30 as psm_precursor_seconds,  -- between a PSM's time and that of its PASEF precursor
    0.03 as psm_precursor_mz,  -- the same in m/z, after whole isotope steps; allows for a program's recalibration

    -- mobilograms
    0.005 as mobilogram_step,  -- a quarter of a peak's width
    0.15 as mobilogram_reach,  -- to each side of the peptide, to show its neighbours
    30 as mobilogram_stretch_seconds,  -- speed only: windows and centroids meet in stretches of time
