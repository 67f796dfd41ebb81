-- Constants that the steps of several stages share. Any SQL file can name a constant of this folder as $name.
select
    1.00727646688 as proton_mass,  -- in daltons
    1e-6 as ppm,  -- one part per million
    1.4826 as sd_per_mad,  -- of a normal distribution
    1.96 as z_95,  -- standard errors from the middle of a 95% interval to its end
    700 as reference_mz,  -- a typical peptide ion; mass errors are stated there
    0.975 as upper_95_quantile,  -- where a two-sided 95% interval ends
    25 as first_decoy_shift_da,  -- beyond the isotopes of any partner; odd, unlike most labels and modifications
    1.00048 as peptide_mass_per_nominal,  -- the mean mass defect of peptides
    24 as most_decoy_shifts,  -- a small run uses several; further ones would land where peptides are of another density
