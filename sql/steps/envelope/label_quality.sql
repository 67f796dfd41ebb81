-- One row per run and channel: how pure its label is. Estimated from strong ions unless a setting says otherwise.
-- @per-run @public
--   enrichment: The chance that a labelling atom is the heavy isotope.
--   incorporation: The share of sites that carry the label at all; estimated for amino acids fed to cells.
--   proline_conversion: The share of prolines made from labelled arginine.
--   heavy_atom_mix: For the label's first site, the shares with 0, 1, 2 and so on heavy atoms; for 18O, its three forms.
--   deuterium_shift: Seconds by which a peptide elutes earlier, per deuterium atom.
--   ions: Strong ions behind the estimates.
with tops as (
    select
        run, ion,
        count(distinct cycle) as scans,
        list(struct_pack(mass, level) order by mass) as peaks
    from (select *, min(abs(seconds)) over (partition by run, ion) as nearest from purity_peaks)
    join calibrations using (run)
    where abs(seconds) <= greatest(peak_width / 3, nearest)
    group by all
),

patterns as (
    select run, list({'ion': ion::integer, 'form': form, 'scans': scans::integer, 'peaks': peaks}) as ions
    from tops
    join purity_ions using (run, ion)
    group by run
),

-- Fragments show the isotopes where survey scans do not.
clearest as (
    select
        run, label_definition, fragments.ions is not null and (is_unit or patterns.ions is null) as from_fragments,
        if(from_fragments, fragments.ions, patterns.ions) as ions,
        if(from_fragments, fragments.tolerance_ppm, calibrations.tolerance_ppm) as tolerance_ppm
    from experiments
    join calibrations using (run)
    left join patterns using (run)
    left join fragment_patterns as fragments using (run)
),

fitted as materialized (
    select
        run,
        coalesce(len(ions), 0) as ions,
        fit_purity(label_definition, ions, tolerance_ppm, {
            'enrichment': setting('enrichment')::double,
            'incorporation': setting('incorporation')::double,
            'proline_conversion': setting('proline_conversion')::double
        }) as purities
    from clearest
)

select
    run, channel, channel_index,
    enrichment, incorporation, proline_conversion,
    -- Binomial in the enrichment, and none heavy where the site was not labelled at all.
    list_transform(range(atoms + 1), lambda n: round(
        (n = 0)::integer * (1 - incorporation) + incorporation * factorial(atoms::integer) / factorial(n::integer)
        / factorial((atoms - n)::integer) * enrichment ^ n * (1 - enrichment) ^ (atoms - n), 6
    )) as heavy_atom_mix,
    coalesce(setting('deuterium_shift')::double, deuterium_lead, 0) as deuterium_shift,
    ions
from (
    select
        *, unnest(purities[channel_index + 1]),
        least(coalesce(list_sum(regexp_extract_all(sites[1].formula, '\[\d+\D+(\d+)\]', 1)::integer[]), 0), 30)::bigint as atoms
    from channels
    join fitted using (run)
)
left join deuterium_leads using (run)
order by run, channel_index
