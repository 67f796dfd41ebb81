-- One row per peptide and charge that some label-free run has identified, if there are envelope fits to choose from.
-- @per-peptide
select distinct peptide, charge
from psms
where status = 'accepted' and run in (select run from experiments where label = 'none')
    and exists (from envelope_amounts)
