-- Constants of sql/steps/detector.
select
    -- side_lobe_zones and side_lobes
    0.125 as highest_lobe_share,  -- of the strong peak; a higher neighbour may be an isotope
    20000 as most_lobe_parents,  -- the strongest centroids show the faintest lobes, and more cost time
    0.45 as lobe_reach_mz,  -- short of the next isotope at charge 2
    13.0065 as lobe_control_shift_mz,  -- keeps a peptide's mass defect, and is no common label or loss
    0.5 as least_lobe_controls_per_parent,  -- of the two that are tried; fewer would understate chance
    2 as lobe_bins_per_log2,  -- of distance and of height; finer bins would hold too few lobes in a short run
    4 as least_lobe_excess,  -- over chance, so that at least three in four of the centroids removed are lobes
    4 as most_lobe_asymmetry,  -- between the two sides

    -- unidentified_isotopes
    600000 as response_sample_centroids,  -- a run is thinned to about this many, to save time
    20 as response_stripe_mz,  -- wide enough that few envelopes are cut
    12 as most_response_thinning,  -- stripes further apart would leave few of them where peptides are

    -- unidentified_isotopes and identified_isotopes
    2 as response_reach_peak_widths,  -- to each side of the apex: the feet of strong peaks show the weak end

    -- identified_isotopes
    0.95 as impure_label_enrichment,  -- the label's purity is not known yet, so a poor one is assumed
    0.002 as least_reaching_share,  -- of a labelled envelope; less does not bend a light isotope near 1:1
    0.03 as least_response_isotope_height,  -- of the highest; lower ones are mostly interference

    -- fine_structure and fine_structure_losses
    0.0032 as sharp_isotope_spread_da,  -- the lines of 13C, 15N and 18O spread less; one sulphur atom gives about 0.005
    800 as sharp_isotope_mass_da,  -- below this the lines are already as far apart as matters
    0.2 as least_telling_fine_structure,  -- with less, the loss drowns in other errors
    6 as least_fine_structure_level,  -- in detection limits; a lower peak could be lost altogether
    5 as least_wide_isotopes,  -- with fewer, interference could decide
    0.1 as least_fine_structure_loss,  -- 5% for a peptide with one sulphur atom; less does no harm
    3 as fine_structure_loss_sds,  -- standard errors by which a loss must stand out

    -- chance_densities
    100 as chance_peak_bin_mz,  -- their density changes slowly with m/z
    3 as highest_ms1_chance_level,  -- higher peaks are other peptides', which the fit tells by their mass and shape

    -- fragment_response
    1500 as most_response_fragments,  -- the highest span the widest range, and more cost time

    -- response_errors
    0.25 as typical_isotope_share,  -- of a peptide's area over all charges: what one of its main XICs holds
    0.1 as typical_fragment_share,  -- the same of its area over all fragments

    -- The curves
    32 as response_steps_per_log2,  -- looking a gain up in steps then errs by under 1%
    768 as last_response_step,  -- 16 million detection limits: beyond any detector
