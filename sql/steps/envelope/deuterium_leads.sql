-- One row per run whose label has deuterium: how many seconds earlier a peptide elutes per atom.
-- @per-run
with tops as (
    select
        run, ion, channel,
        deuterium_atoms(sites, form.open_sites) as atoms,
        top_mass(isotope_envelope(form, label_definition, channel, null)) as top_mass
    from purity_ions
    join channels using (run)
),

-- Squared heights weigh the top of the peak, which the detection limit does not clip.
centres as (
    select run, ion, channel, atoms, weighted_avg(seconds, level ^ 2) as seconds
    from tops
    join purity_peaks using (run, ion)
    join calibrations using (run)
    where not is_unit and abs(ppm_above(mass, top_mass)) <= tolerance_ppm
    group by all
    having count(*) >= 4 and max(level) >= 3
)

select run, round(median((light.seconds - other.seconds) / (other.atoms - light.atoms)), 4) as deuterium_lead
from centres as other
join (from centres where channel = 'light') as light using (run, ion)
where other.atoms > light.atoms
group by run
