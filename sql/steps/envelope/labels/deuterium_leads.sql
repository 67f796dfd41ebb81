-- One row per run whose label has deuterium: how many seconds earlier a peptide elutes per atom.
-- @per-run
with highest_isotopes as (
    select
        run, ion, channel,
        deuterium_atoms(sites, form.open_sites) as atoms,
        top_mass(isotope_envelope(form, label_definition, channel, null)) as top_mass
    from purity_ions
    join channels using (run)
),

-- Squared heights weigh the top of the peak, which the detection limit does not clip.
peak_centres as (
    select run, ion, channel, atoms, weighted_avg(seconds, level ^ 2) as seconds
    from highest_isotopes
    join purity_peaks using (run, ion)
    join calibrations using (run)
    where not is_unit and abs(ppm_above(mass, top_mass)) <= tolerance_ppm
    group by all
    having count(*) >= $least_deuterium_lead_points and max(level) >= $least_deuterium_lead_level
)

select run, round(median((light.seconds - other.seconds) / (other.atoms - light.atoms)), 4) as deuterium_lead
from peak_centres as other
join peak_centres as light using (run, ion)
where light.channel = 'light' and other.atoms > light.atoms
group by run
