-- One row per target, charge and isotope within the scanned range: an m/z window, as this run would measure it.
-- @per-run @inline
with ions as (
    select *, unnest(range(1, top_charge + 1))::smallint as charge from targets where first_cycle <= last_cycle
),

placed as (
    select
        *,
        1 + (offset_ppm + slope_ppm * (ion_mz(mass, charge) - 700)) * 1e-6 as stretch
    from ions
    join peptide_isotopes using (run, peptide_id)
    where ion_mz(mass, charge) between mz_low and mz_high
)

select
    run, target_id, charge, isotope, shares, first_cycle, last_cycle,
    ion_mz(mass_low, charge) * stretch as mz_low,
    ion_mz(mass_high, charge) * stretch as mz_high
from placed
