-- One row per run and FAIMS voltage, or one per run without any. Each voltage is traced on its own.
-- @per-run @needs-spectra
with voltages as (
    select distinct run, faims_voltage
    from spectra
    -- "No voltage" counts as one if an MS1 scan has none, or if no spectrum has any.
    qualify faims_voltage is not null
        or bool_or(ms_level = 1 and faims_voltage is null) over (partition by run)
        or count(faims_voltage) over (partition by run) = 0
)

select
    run, faims_voltage,
    (dense_rank() over (partition by run order by faims_voltage) - 1)::integer as faims_index
from voltages
