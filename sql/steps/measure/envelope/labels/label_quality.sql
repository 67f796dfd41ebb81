-- One row per run and channel: how pure its label is. Estimated from strong ions unless a setting says otherwise.
-- A value leaves its default only if several peptides agree on it.
-- @per-run @public
--   enrichment: The chance that a labelling atom is the heavy isotope.
--   incorporation: The share of sites that carry the label at all; estimated for amino acids fed to cells.
--   proline_conversion: The share of prolines made from labelled arginine.
--   heavy_atom_mix: For the label's first site, the shares with 0, 1, 2 and so on heavy atoms; for 18O, its three
--     forms.
--   deuterium_shift: Seconds by which a peptide elutes earlier, per deuterium atom.
--   ions: Strong ions behind the estimates.
--   enrichment_peptides: The peptides among them whose isotopes say something about the enrichment.
--   incorporation_peptides: The same for incorporation, which takes two sites.
--   proline_peptides: The same for proline conversion.
--   deuterium_peptides: Those seen in two channels that differ in deuterium.
--   reporter_mz: For an isobaric kit, where the reporter was found; the median over the run.
--   reporter_spectra: The spectra that have it there.
-- $most_heavy_atoms_listed = 30: keeps the factorials of heavy_atom_mix within 128-bit integers
with fitted as materialized (
    select run, ions, fit from label_purities semi join identified_runs using (run)
),

by_channel as (
    select
        run, channel, channel_index, ions,
        unnest(fit.purities[channel_index + 1]),
        fit.peptides[channel_index + 1] as support,
        -- A formula writes six atoms of carbon-13 as [13C6].
        list_sum(regexp_extract_all(sites[1].formula, '\[\d+\D+(\d+)\]', 1)::integer[]) as formula_atoms,
        least(coalesce(formula_atoms, 0), $most_heavy_atoms_listed)::bigint as atoms
    from channels
    join fitted using (run)
),

found_reporters as (
    select
        run, channel,
        arg_max(found_mz, (found_in, found_mz)) as reporter_mz,
        sum(found_in)::bigint as reporter_spectra
    from reporter_positions
    group by all
)

select
    run, channel, channel_index, enrichment, incorporation, proline_conversion,
    -- None heavy where the site was not labelled at all; else binomial in the enrichment.
    list_transform(range(atoms + 1), lambda heavy: round(
        (heavy = 0)::integer * (1 - incorporation)
        + incorporation
            * factorial(atoms::integer) / factorial(heavy::integer) / factorial((atoms - heavy)::integer)
            * enrichment ^ heavy * (1 - enrichment) ^ (atoms - heavy),
        6
    )) as heavy_atom_mix,
    coalesce(setting('deuterium_shift')::double, deuterium_lead, 0) as deuterium_shift,
    ions,
    support.enrichment as enrichment_peptides,
    support.incorporation as incorporation_peptides,
    support.proline_conversion as proline_peptides,
    coalesce(deuterium_peptides, 0) as deuterium_peptides,
    reporter_mz, reporter_spectra
from by_channel
left join deuterium_leads using (run)
left join found_reporters using (run, channel)
order by run, channel_index
