-- Constants of the steps for DIA and PRM spectra. Peak widths are at half height.
select
    -- isolation_windows
    4 as least_window_scans,  -- a window that is isolated less often gives no chromatogram
    0.9 as least_repeated_share,  -- of a run's MS2 spectra; a DDA run comes back to few of its precursors

    -- window_scans
    40 as crowded_ms2_peaks,  -- a spectrum with so many centroids reaches down to its detection limit
    0.2 as sparse_ms2_limit_quantile,  -- of a window's lowest centroids; stands in for the limit of a sparse spectrum

    -- window_segments
    0.2 as least_segment_mz,  -- closer edges are one, as no isolation is that sharp

    -- xic_windows
    1.5 as most_staggered_gap_fold,  -- long over short gaps between a segment's spectra, if they count as even

    -- xic_centroids
    0.5 as least_demultiplexed_level,  -- in detection limits; a smaller part of a centroid is left over from noise

    -- fragment_calibrants
    300 as most_fragment_calibrant_precursors,  -- in each channel; more would take longer to extract
    'y[5-9]' as calibrant_fragment_pattern,  -- y ions of middling length, which are usually strong
    0.35 as calibrant_window_reach,  -- in window widths from the centre; nearer the edge, isolation cuts the envelope
    0.3 as fragment_calibrant_tolerance_mz,  -- wide enough for an ion trap, as the run's accuracy is not yet known
    0.5 as fragment_bucket_reach_mz,  -- half a bucket of the join on whole m/z, so that two buckets cover a fragment

    -- fragment_calibrations
    20 as most_counted_fragment_error_ppm,  -- a larger one is a chance peak, which must not decide
    3 as measured_isolation_windows,  -- noise is measured in the busiest few, to save time
    0.5 as weak_fragment_calibrant_share,  -- the weaker half is more often noise, and is left out of the mass offset
    6 as least_fragment_calibrants,  -- with fewer, no mass offset is applied
    0.15 as default_fragment_scatter,  -- relative SD of a strong peak from scan to scan, if it cannot be measured
    0.06 as least_fragment_scatter,  -- a lower estimate would make the fit overconfident
    0.3 as most_fragment_scatter,  -- a higher one would let interference pass for noise
    0.3 as default_fragment_shot_noise,  -- relative SD of a peak at the detection limit, if it cannot be measured
    0.1 as least_fragment_shot_noise,  -- a lower estimate would give weak peaks too much weight
    0.6 as most_fragment_shot_noise,  -- a higher one would give them too little
    3 as default_fragment_mass_sd_ppm,  -- of a strong peak, if it cannot be measured
    0.3 as least_fragment_mass_sd_ppm,  -- so that a tiny mass error never counts as interference
    6 as default_weak_fragment_mass_sd_ppm,  -- of a peak at the detection limit, if it cannot be measured
    1 as least_weak_fragment_mass_sd_ppm,  -- so that a small mass error of a weak peak never counts as interference
    0.06 as fragment_envelope_sd,  -- relative error of an isotope's predicted share; isolation cuts into envelopes
    0.5 as fragment_mass_bias_share,  -- of a scan's mass error; taken as the part that does not average out
    0.7 as least_fragment_mass_bias_ppm,  -- allowed for even in the most precise run
    3 as fragment_tolerance_sds,  -- the mass tolerance, in standard deviations of a weak peak
    8 as least_fragment_tolerance_ppm,  -- leaves room for drift, since one offset corrects the whole run
    20 as least_uncalibrated_fragment_tolerance_ppm,  -- leaves room for a mass offset that could not be measured
    1.5 as fragment_blend_per_closest,  -- peaks may merge within this times the closest spacing seen in a spectrum
    1.5 as least_fragment_blend_tolerances,  -- a merged peak is sought at least this many mass tolerances away
    3 as most_fragment_blend_tolerances,  -- and at most this many, as sparse spectra overstate the closest spacing
    0.1 as fragment_baseline,  -- noise that does not depend on the signal, in detection limits; as for resolved MS1

    -- fragment_patterns
    200 as most_purity_fragments,  -- the strongest show the pattern best; more would take longer to fit
    20 as least_purity_fragments,  -- with fewer, the label's purity is not estimated from fragments
    1 as fragment_pattern_below_mz,  -- a pattern is read from this far below the unlabelled fragment's mass
    20 as fragment_pattern_above_mz,  -- to this far above its highest peak, to take in heavier satellites
    450 as most_fragment_pattern_tolerance_ppm,  -- singly charged isotopes are resolved even in an ion trap

    -- fragment_precursors
    0.15 as least_isolated_share,  -- of a channel's envelope; with less in the window, the correction is too large
    0.5 as least_segment_share,  -- an envelope that edges cut further is read from a whole isolation window

    -- fragment_spans
    3 as fragment_widths_before_psm,  -- peak widths extracted before the first PSM, to hold the peak and some baseline
    4 as fragment_widths_after_psm,  -- and after the last; more, because peaks tail

    -- precursor_blocks
    2 as demultiplexing_margin_cycles,  -- one is needed; the second leaves room for MS1 scans
    750 as precursors_per_block,  -- trades memory against the number of queries

    -- fragment_peaks
    0.002 as least_fragment_isotope_share,  -- of the envelope; smaller peaks add too little to another channel's
    1.0015 as fragment_isotope_spacing_da,  -- between the steps of 15N (0.997) and 13C (1.003), to number both alike

    -- fragment_windows
    0.25 as least_fragment_isotope_height,  -- relative to the highest; weaker isotopes add more noise than signal
    150 as lowest_fragment_mz,  -- smaller ions are common to many peptides
    2000 as highest_fragment_mz,  -- where MS2 scans usually end

    -- fragment_backgrounds
    2 as background_widths_before_psm,  -- the background is read from scans more than this many peak widths earlier
    3 as background_widths_after_psm,  -- or this many later, because peaks tail
    4 as highest_chance_peak,  -- in detection limits; higher peaks are other peptides', which the fit tells by shape
    200 as fragment_background_bin_mz,  -- one fragment sees too few chance peaks, so its neighbours are averaged in

    -- fragment_fits
    5 as leading_fragment_count,  -- fragments that stand for the identified ion; several, as one may be interfered

    -- fragment_amounts
    2.355 as fragment_fwhm_per_sd,  -- of a Gaussian elution peak
    6 as second_difference_variance,  -- of independent unit noise, 1 + 4 + 1; scatter is measured by such differences
    0.05 as least_spray_scatter,  -- relative SD from scan to scan that is allowed for however steady the spray looks
    2 as spray_averaging_widths,  -- the spray's scatter averages out over the scans of this many peak widths
