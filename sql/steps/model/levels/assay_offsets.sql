-- One row per assay: what normalisation takes off its levels.
-- @by-offset_group
--   knots: Pairs of an ion's log2 intensity and the offset there; one unless --normalize intensity. A labelled
--     experiment's reference channel has 0, and label-free experiments have 0 on average.
-- $most_proteins_for_offsets = 4000: more would only take longer
-- $fewest_proteins_for_offsets = 1000: they fix an assay's offset to about 0.01 in log2
-- $most_levels_for_offsets = 1000000: sets the number between those two
-- $fewest_mixtures_for_rounded_offsets = 32: from here on, one more moves the others' offsets by under a step
-- $offset_step = 0.001: log2; a tenth of an offset's error. Most experiments then keep their ratios when one is added.

-- Outside the design, each assay is a condition.
with placed as (
    select
        assays.assay, assays.mixture, experiment, channel, assays.label, offset_group,
        struct_pack(
            assays.assay, assays.mixture,
            condition := coalesce(condition, 'assay ' || assays.assay), sample := coalesce(sample, -assays.assay),
            subject, batch, covariates := covariate_values, is_reference := is_reference is true
        ) as place
    from assays
    join offset_groups using (experiment)
    left join design_assays using (experiment, channel)
),

layouts as (
    select offset_group, list(place order by assay) as layout from placed group by offset_group
),

-- Apart from `layouts`, since a join would copy the layout for every level.
sizes as (
    select offset_group, count(*) as assay_count, count(distinct mixture) as mixtures from placed group by all
),

-- A curve over intensity needs the many points that peptides give. Enrichment loses its own share of each sample.
candidates as not materialized (
    select assay_levels.*, entity, assay, offset_group, is_apart is true as is_apart, is_contaminant
    from assay_levels
    join member_entities using (entity_key, kind)
    join placed using (experiment, channel)
    left join enriched_experiments using (experiment)
    where is_normalized() and (not is_on_list() or protein in (from listed_proteins))
        and (kind = 'peptide') = (setting('normalize') = 'intensity')
        and (kind in ('protein', 'peptide') or (kind = 'site' and is_enriched))
),

sampled as (
    select offset_group, is_apart, entity, round(avg(ion_intensity), 4) as height
    from candidates
    join sizes using (offset_group)
    group by offset_group, is_apart, entity, is_contaminant, assay_count
    window together as (partition by offset_group, is_apart)
    qualify (is_on_list() or not is_contaminant or bool_and(is_contaminant) over together)
        and row_number() over (together order by entity) <= least(
            $most_proteins_for_offsets, greatest($fewest_proteins_for_offsets, $most_levels_for_offsets / assay_count)
        )
),

binned as (
    select
        *,
        case when setting('normalize') = 'intensity' then
            intensity_bin(row_number() over (together order by height, entity), count(*) over together)
        end as bin
    from sampled
    window together as (partition by offset_group, is_apart)
),

listed as (
    select
        offset_group, list(distinct assay) as own_assays, median(height) as log2_intensity,
        list(struct_pack(entity, assay, level, error, ions, support, softness, chance_missed)) as levels
    from candidates
    join binned using (offset_group, is_apart, entity)
    group by offset_group, is_apart, bin
),

fitted as materialized (
    select
        own_assays, log2_intensity,
        unnest(fit_offsets(levels, layout, is_on_list()), max_depth := 2)
    from listed
    join layouts using (offset_group)
),

anchored as (
    select
        offset_group, experiment, channel, log2_intensity,
        log2_offset - coalesce(
            min(log2_offset) filter (channel = reference and label != 'none') over knot, avg(log2_offset) over knot
        ) as exact,
        if(mixtures < $fewest_mixtures_for_rounded_offsets, exact, round(exact / $offset_step) * $offset_step) as kept
    from fitted
    join placed using (assay)
    join sizes using (offset_group)
    join reference_channels using (experiment)
    where assay in own_assays
    window knot as (partition by mixture, log2_intensity)
)

select
    offset_group, experiment, channel,
    avg(kept) as log2_offset,
    list([log2_intensity, kept] order by log2_intensity) as knots
from anchored
group by offset_group, experiment, channel
