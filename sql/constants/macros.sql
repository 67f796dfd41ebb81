-- Constants of sql/macros/.
select
    -- block_size
    3 as one_block_divisor,  -- a run of up to a third of the largest block is not worth splitting

    -- place_of
    1048576 as place_mz_span,  -- 2 ^ 20, above any m/z, so that two cycles never share a number

    -- transition_tolerance
    0.06 as transition_tolerance_mz,  -- methods are often written with one decimal

    -- profile_snr
    1e-12 as least_unexplained_variance_share,  -- keeps the S/N of two exactly proportional XICs finite

    -- intensity_bin
    100 as values_per_intensity_bin,  -- fewer give a shaky centre
    15 as most_intensity_bins,  -- enough for a smooth curve

    -- standard_error
    3.919928 as standard_errors_per_95_interval,  -- from one end to the other, for a normal distribution
