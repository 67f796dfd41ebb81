-- One row per run and FAIMS voltage, or one per run without any. Each lane is traced on its own.
-- @per-run
select run, faims_voltage, (dense_rank() over (partition by run order by faims_voltage) - 1)::integer as faims_index
from (
    select distinct run, faims_voltage from spectra
    qualify faims_voltage is not null or bool_or(ms_level = 1 and faims_voltage is null) over (partition by run)
        or count(faims_voltage) over (partition by run) = 0
)
