-- One row per target, charge and isotope within the scanned range: an m/z window, as this run would measure it.
-- @per-run @inline
with ions as (
    select *, unnest(range(1, top_charge + 1))::smallint as charge from targets where first_cycle <= last_cycle
),

placed as (
    select
        *,
        1 + (offset_ppm + slope_ppm * (ion_mz(mass, charge) - 700)) * 1e-6 as stretch,
        -- A merged centroid may lie beside the outer isotopes.
        case when is_unit then greatest(least(0.3, room / charge / 2), 0) else 0 end as margin
    from ions
    join peptide_isotopes using (run, peptide_id)
    join (select run, is_unit from calibrations) using (run)
    where ion_mz(mass, charge) between mz_low and mz_high and not list_contains(excluded_charges, charge)
)

select
    run, faims_index, block, target_id, peptide_id, rt, charge, isotope, channel_index, mass, shares, first_cycle, last_cycle,
    ion_mz(mass_low, charge) * stretch - margin as mz_low,
    ion_mz(mass_high, charge) * stretch + margin as mz_high,
    case when is_unit then ion_mz(mass, charge) * stretch end as mz_mean
from placed
