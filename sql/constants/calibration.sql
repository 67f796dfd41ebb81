-- Constants of sql/steps/calibration.
select
    -- ms1_kinds and scan_series
    0.01 as stated_range_slack_mz,  -- a range that ends this near the outermost centroids was taken from them
    0.95 as whole_scan_range_share,  -- of all that is scanned; such ranges differ too little to be told apart
    10 as most_scans_in_a_turn,  -- a range that is kept for longer, on average, is a segment of the method
    0.8 as covered_scan_range_share,  -- the rest of its range is not worth counting so many ions twice
    10 as scan_cycle_slack_seconds,  -- kinds of scan that take turns start and end within this of each other

    -- ms1_contents and mass_jumps
    50 as tracked_ions_per_scan,  -- the strongest are the most precise, and seldom lie near each other
    30 as least_sprayed_scan_level,  -- in detection limits; a crowded scan with no higher peak holds only noise
    150 as widest_jump_ppm,  -- further than a lock mass corrects, and short of the next isotope
    6 as least_jump_ions,  -- fewer centroids can agree by chance
    10 as jump_ion_group_mz,  -- centroids this close may be isotopes, which a neighbour can move together
    3 as least_jump_ion_groups,  -- so it takes several such groups
    15 as most_jump_scatter_ppm,  -- twice a time-of-flight's; chance neighbours scatter by 50 ppm and more
    0.3186 as lower_quartile_absolute_z,  -- a quarter of a normal distribution lies within this many deviations
    2 as least_jump_ppm,  -- a smaller one stays within any tolerance
    6 as jump_sds,  -- thousands of scans are tested, and a false jump shifts all that follow

    -- ms1_scans
    16384 as series_cycle_gap,  -- unused cycle numbers between series, so that no block of scans spans two
    40 as crowded_scan_centroids,  -- a scan with this many reaches down to its detection limit
    5 as detection_limit_rank,  -- that limit is the fifth lowest centroid, so that one stray value cannot set it
    0.05 as sparse_scan_limit_quantile,  -- a sparse scan takes this quantile of the run's lowest centroids instead
    100 as crowded_run_centroids,  -- a run with this many in its median scan fills its m/z range
    1e6 as unbounded_scan_mz,  -- above any ion: the end of a scan range that is not known
    5000000 as most_sampled_centroids,  -- more say nothing new of side lobes, chance peaks and widths

    -- calibrants
    1500 as most_ms1_calibrants,  -- more would steady the calibration further, but cost time

    -- calibrant_peaks
    60 as calibrant_reach_seconds,  -- the XIC extends this far on each side of the PSM, as no peak width is known yet
    0.3 as calibrant_reach_mz,  -- wide enough for the mass errors of an ion trap
    3 as calibrant_scans_at_psm,  -- in the MS1 scans nearest to its PSM, an ion is sure to elute

    -- mass_drift
    30 as least_series_calibrants,  -- fewer give a worse curve than those of all series together
    30 as most_resolved_calibrant_sd_ppm,  -- several times a time-of-flight's; chance peaks scatter by 100 and more

    -- recalibrated_peaks
    6 as calibrant_gate_sds,  -- a centroid with a larger mass error is taken for another ion's
    5 as least_calibrant_gate_ppm,  -- weak centroids stray further than the spread at the PSMs suggests

    -- calibrant_elutions
    3 as calibrant_peak_end_fold,  -- a peak ends where it is this many times lower than at the PSM

    -- isotope_noise
    2 as least_height_noise_level,  -- in detection limits; lower peaks are seen only when noise lifts them

    -- learned_precision: what a run with too few calibrants is given. These are on the wide side.
    0.1 as typical_scatter,  -- relative noise in the height of a strong centroid
    5 as typical_scatter_weight,  -- in calibrants; a few strong ones look better than the run is
    0.3 as typical_shot_noise,  -- further relative noise at the detection limit
    0.08 as typical_envelope_sd,  -- relative error of an isotope's share
    5 as typical_mass_sd_ppm,  -- mass error of a strong centroid
    10 as typical_weak_mass_sd_ppm,  -- further mass error at the detection limit
    2 as typical_isotope_mass_sd_ppm,  -- mass error that all scans of an isotope share
    5 as typical_peptide_mass_sd_ppm,  -- mass error that all isotopes of a peptide share
    20 as typical_peak_width_seconds,  -- at half height
    2 as peptide_mass_sd_spreads,  -- without a fit, a peptide's mass error is taken as this many times spread_ppm
    5 as most_weak_mass_sd_spreads,  -- in spread_ppm; the nearest centroid to a weak isotope may be another ion's

    -- learned_precision: floors, as calibrants are the best ions of a run and a fit must not trust the rest as much
    0.02 as least_scatter,  -- for the relative noise of a strong centroid
    0.05 as least_shot_noise,  -- for the further relative noise at the detection limit
    0.015 as least_envelope_sd,  -- for the relative error of an isotope's share
    0.2 as least_mass_sd_ppm,  -- for the mass error of a strong centroid
    0.5 as least_weak_mass_sd_ppm,  -- for the further mass error at the detection limit
    0.3 as least_mass_bias_sd_ppm,  -- for the mass errors that an isotope's scans, or a peptide's isotopes, share

    -- unit_windows, unit_precision and calibrations
    6 as least_envelope_noise_level,  -- in the background's noise, which would pass for the envelope's own below this
    60 as unit_resolution_spread_ppm,  -- a run whose mass errors spread more is taken not to resolve isotopes
    1 as unit_resolution_baseline,  -- by definition: a window's heights are put in units of its background's noise
    3 as unit_resolution_least_blend_tolerances,  -- peaks within this many tolerances always count as merged

    -- calibrations and run_traits
    0.1 as resolved_baseline,  -- noise that is there without signal, in detection limits, where isotopes are resolved
    3.5 as ms1_tolerance_sds,  -- the mass tolerance keeps nearly every centroid, even at the detection limit
    5 as least_ms1_tolerance_ppm,  -- however well the calibrants agree
    1.5 as blend_per_closest_gap,  -- peaks may merge somewhat further apart than the closest centroids that are seen
    1.5 as least_blend_tolerances,  -- peaks within this many tolerances always count as merged
    6 as most_blend_tolerances,  -- in sparse scans even the closest centroids are far apart
