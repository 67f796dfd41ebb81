-- Constants of sql/steps/matches.
select
    -- located_matches
    1 as psm_time_agreement_seconds,  -- identification files round their times
    120 as psm_apex_distance_seconds,  -- a time may be the apex of the peak, not that of the spectrum
    1.6 as psm_precursor_agreement_mz,  -- the instrument may have isolated a higher isotope than the PSM names

    -- read_matches and psms
    5 as widest_dda_isolation_mz,  -- a wider isolation window is not aimed at one precursor

    -- read_matches
    2.6 as precursor_isotope_error_da,  -- a precursor up to two isotopes too heavy is no sign of a label
    0.5 as least_inferred_charge,  -- mass over m/z must round to a charge of 1 or more
    99 as most_inferred_charge,  -- beyond this, the precursor's m/z is not the peptide's

    -- curated_times
    [2, 3, 4, 1, 5] as fallback_charges,  -- tried in this order, the likeliest for a tryptic peptide first
