-- One row per run whose label has deuterium: how many seconds earlier a peptide elutes per atom.
-- @per-run
--   deuterium_lead: 0 unless enough peptides agree on it.
-- $least_deuterium_lead_points = 4: fewer centroids do not show the centre of a peak
-- $least_deuterium_lead_level = 3: in detection limits; nor does a lower peak
with highest_isotopes as (
    select
        run, ion, form.chain, channel,
        deuterium_atoms(sites, form.open_sites) as atoms,
        top_mass(isotope_envelope(form, label_definition, channel, null)) as top_mass
    from purity_ions
    join channels using (run)
),

-- Squared heights weigh the top of the peak, which the detection limit does not clip.
peak_centres as (
    select run, ion, chain, channel, atoms, weighted_avg(seconds, level ^ 2) as seconds, max(level) as height
    from highest_isotopes
    join purity_peaks using (run, ion)
    join calibrations using (run)
    where not is_unit and abs(ppm_above(mass, top_mass)) <= tolerance_ppm
    group by all
    having count(*) >= $least_deuterium_lead_points and max(level) >= $least_deuterium_lead_level
),

-- Each peptide counts once, by its clearest two channels. The light one may be empty.
peptide_leads as (
    select
        run, chain,
        arg_max(
            (fewer.seconds - more.seconds) / (more.atoms - fewer.atoms),
            (least(fewer.height, more.height), ion, fewer.channel, more.channel)
        ) as lead
    from peak_centres as more
    join peak_centres as fewer using (run, ion, chain)
    where more.atoms > fewer.atoms
    group by run, chain
)

select
    run,
    count(*) as deuterium_peptides,
    count(*) >= $least_deuterium_peptides
        and abs(median(lead)) > $deuterium_shift_sds * robust_sd(lead) / sqrt(count(*)) as is_evident,
    if(is_evident, round(median(lead), 4), 0) as deuterium_lead
from peptide_leads
group by run
