-- One row per measurement and channel that was read off without a fit: transitions and reporters.
-- @inline
select
    run, dense_rank() over (order by peptide, charge) as measurement,
    peptide, charge, channel, is_detected, intensity, log2_error
from targeted_amounts
union all
select run, -psm_id, peptide, charge, channel, is_detected, intensity, log2_error from reporter_amounts
