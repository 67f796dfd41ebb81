-- One row per measurement and channel that was read off without a fit: transitions, reporters and imported values.
-- @inline
--   measurement: The psm_id; or for a precursor of transitions, a negative number.
--   unit: What the intensity is divided by before its error is looked up: a reporter's is its spectrum's noise.
--   log2_error: What is known of the error beforehand. `measurement_errors` adds to it.
with all_read as (
    select
        run, -dense_rank() over (order by peptide, charge) as measurement,
        peptide, charge, channel, is_detected, intensity, 1 as unit, log2_error
    from targeted_amounts
    union all
    select run, psm_id, peptide, charge, channel, is_detected, intensity, noise, log2_error from reporter_amounts
    union all
    select run, psm_id, peptide, charge, channel, is_detected, intensity, 1, 0 from imported_amounts
)

select all_read.*
from all_read
left join corrections using (run, peptide)
where not is_left_out(corrections, charge, measurement)
