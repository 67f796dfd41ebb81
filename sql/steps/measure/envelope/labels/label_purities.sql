-- One row per run: each channel's purity, fitted to the isotope patterns of strong ions unless a setting gives it.
-- @per-run @inline
--   fit: Enrichment, incorporation and proline conversion, and the peptides behind each, in order of channel.
-- $purity_apex_width_divisor = 3: isotope patterns are read within a third of a peak width of the apex
with with_nearest_scan as (
    select *, min(abs(seconds)) over (partition by run, ion) as nearest_seconds
    from purity_peaks
),

apex_patterns as (
    select
        run, ion,
        count(distinct cycle) as scans,
        list(struct_pack(mass, level) order by mass) as peaks
    from with_nearest_scan
    join calibrations using (run)
    where abs(seconds) <= greatest(peak_width / $purity_apex_width_divisor, nearest_seconds)
    group by all
),

ms1_patterns as (
    select run, list({'ion': ion::integer, 'form': form, 'scans': scans::integer, 'peaks': peaks}) as ions
    from apex_patterns
    join purity_ions using (run, ion)
    group by run
),

-- Fragments show the isotopes where MS1 scans do not.
clearest_patterns as (
    select
        run, label_definition,
        fragments.ions is not null and (is_unit or ms1.ions is null) as uses_fragments,
        case when uses_fragments then fragments.ions else ms1.ions end as patterns,
        case when uses_fragments then fragments.tolerance_ppm else calibrations.tolerance_ppm end as tolerance_ppm
    from experiments
    join calibrations using (run)
    left join ms1_patterns as ms1 using (run)
    left join fragment_patterns as fragments using (run)
)

select
    run,
    coalesce(len(patterns), 0) as ions,
    fit_supported_purity(label_definition, patterns, tolerance_ppm, {
        'enrichment': setting('enrichment')::double,
        'incorporation': setting('incorporation')::double,
        'proline_conversion': setting('proline_conversion')::double
    }) as fit
from clearest_patterns
