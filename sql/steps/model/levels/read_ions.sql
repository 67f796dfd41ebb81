-- One row per assay and ion whose intensity comes without an error: label-free areas, reporters and imported values.
--   value: Its log2 intensity: normalised if label-free, and for a reporter over its spectrum's noise.
with curves as (
    select experiment, list((log2_intensity, log2_offset) order by log2_intensity) as knots
    from intensity_offsets
    group by all
),

label_free as (
    select experiment, min(peptide) as peptide, charge, log2(sum(intensity)) as log2_intensity
    from ion_intensities
    left join enriched_experiments using (experiment)
    where coalesce((peptide in (select peptide from modified_residues)) = (sought = 'modified'), true)
    group by experiment, as_leucine(peptide), charge
),

ions as (
    select
        experiment, 'light' as channel, peptide, hash(as_leucine(peptide), charge) as key,
        log2_intensity - coalesce(interpolate(knots, log2_intensity), 0) as value, 0 as error
    from label_free
    left join curves using (experiment)
    union all
    select experiment, channel, peptide, hash(run, measurement), log2(intensity / unit), log2_error
    from direct_amounts
    join experiments using (run)
    where is_detected and label != 'none'
)

select source, assay, peptide, (key >> 1)::bigint as ion, value, error
from ions
join assays using (experiment, channel)
where source is not null
