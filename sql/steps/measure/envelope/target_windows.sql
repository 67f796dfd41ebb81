-- One row per target, charge and isotope within the scanned range: an m/z window, as this run would measure it.
-- @per-run @inline
with target_ions as (
    select *, unnest(range(1, top_charge + 1))::smallint as charge
    from targets
    where first_cycle <= last_cycle
),

resolutions as (
    select run, is_unit, mobility_tolerance is not null as has_mobility
    from calibrations
    left join run_traits using (run)
),

isotopes_in_range as (
    select
        *,
        offset_ppm + slope_ppm * (ion_mz(mass, charge) - $reference_mz) as error_ppm,
        1 + error_ppm * $ppm as mz_scale,
        -- A merged centroid may lie beside the outer isotopes, up to halfway to the next window.
        case when is_unit then greatest(least($unit_resolution_margin_mz, room / charge / 2), 0) else 0 end as margin
    from target_ions
    join peptide_isotopes using (run, peptide_id)
    join resolutions using (run)
    left join precursor_mobilities as found using (run, target_id, charge)
    where ion_mz(mass, charge) between mz_low and mz_high and not list_contains(excluded_charges, charge)
        and (not has_mobility or found.run is not null)
)

select
    run, series_id, block, target_id, peptide_id, rt, charge, isotope, channel_index, mass, shares,
    first_cycle, last_cycle, mobility_low, mobility_high,
    ion_mz(mass_low, charge) * mz_scale - margin as mz_low,
    ion_mz(mass_high, charge) * mz_scale + margin as mz_high,
    case when is_unit then ion_mz(mass, charge) * mz_scale end as mz_mean
from isotopes_in_range
