-- Constants that views and alignment share with the steps that find features and pairs.
select
    3 as last_settled_pair_rank,  -- pairs of rank 1 to 3 are the only pairing of their features
    5 as singlet_pair_rank,  -- the rank of a feature without a partner
    0.5 as most_forbidden_mass_share,  -- if more features have masses that no peptide has, the calibration is suspect
