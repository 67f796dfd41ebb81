-- One row per row of `ion_intensities`, with its protein.
-- @inline
select experiment, peptide, charge, log2(intensity) as log2_intensity, protein, is_shared, is_contaminant
from ion_intensities
join (select experiment, peptide, protein, is_shared, is_contaminant from peptide_intensities)
    using (experiment, peptide)
