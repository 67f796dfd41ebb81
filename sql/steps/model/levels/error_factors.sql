-- One row per labelled run, source and degree of crowding: how much larger its errors are than the envelope fit says.
-- @public
--   factor: What makes the peptides of a protein agree within the experiment, beside the floor of
--     `measurement_errors`; at least 1.
--   charge_factor: The same as `factor`, for older queries.
--   peptide_factor: The same as `factor`, for older queries.
with learned as (
    select error_group, unnest(errors.strata, max_depth := 2) from ion_errors where is_fitted
),

fitted_runs as (
    select distinct run, source, error_group
    from ion_measurements
    join group_assays using (experiment, channel)
    where is_fitted and exists (from envelope_amounts)
)

select run, source, crowding, factor as charge_factor, factor as peptide_factor, factor
from fitted_runs
join ion_strata using (source)
join learned using (error_group, stratum)
where crowding is not null
order by run, stratum
