-- One row per assay: what normalisation takes off its levels.
--   knots: Pairs of an ion's log2 intensity and the offset there; one unless --normalize intensity. A labelled
--     experiment's reference channel has 0, and label-free experiments have 0 on average.
-- $most_proteins_for_offsets = 4000: more would only take longer
-- $fewest_proteins_for_offsets = 1000: they fix an assay's offset to about 0.01 in log2
-- $most_levels_for_offsets = 1000000: sets the number between those two

-- The mixtures of the design are normalised together. Any other stands alone, with each assay as a condition.
with placed as (
    select
        assays.assay, assays.mixture, experiment, channel, assays.label,
        if(bool_or(sample is not null) over (partition by assays.mixture), 0, assays.mixture) as part,
        struct_pack(
            assays.assay, assays.mixture,
            condition := coalesce(condition, 'assay ' || assays.assay), sample := coalesce(sample, -assays.assay),
            subject, batch, covariates := covariate_values, is_reference := is_reference is true
        ) as place
    from assays
    left join design_assays using (experiment, channel)
),

layouts as (
    select part, list(place order by assay) as layout from placed group by part
),

-- Apart from `layouts`, since a join would copy the layout for every level.
sizes as (
    select part, count(*) as assay_count from placed group by part
),

-- A curve over intensity needs the many points that peptides give. Enrichment loses its own share of each sample.
candidates as not materialized (
    select assay_levels.*, part, is_apart is true as is_apart, is_contaminant
    from assay_levels
    join entities using (entity)
    join placed using (assay)
    left join enriched_experiments on enriched_experiments.experiment = placed.experiment
    where is_normalized() and (not is_on_list() or is_listed(protein)) and if(
        setting('normalize') = 'intensity', kind = 'peptide', kind = 'protein' or (kind = 'site' and is_enriched)
    )
),

sampled as (
    select part, is_apart, entity, round(avg(ion_intensity), 4) as height
    from candidates
    join sizes using (part)
    group by part, is_apart, entity, is_contaminant, assay_count
    window together as (partition by part, is_apart)
    qualify (is_on_list() or not is_contaminant or bool_and(is_contaminant) over together)
        and row_number() over (together order by hash(entity)) <= least(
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
    window together as (partition by part, is_apart)
),

listed as (
    select
        part, list(distinct assay) as own_assays, median(height) as log2_intensity,
        list(struct_pack(entity, assay, level, error, ions, support, softness, chance_missed)) as levels
    from candidates
    join binned using (part, is_apart, entity)
    group by part, is_apart, bin
),

fitted as materialized (
    select own_assays, log2_intensity, unnest(fit_offsets(levels, layout, is_on_list()), max_depth := 2)
    from listed
    join layouts using (part)
),

anchored as (
    select
        experiment, channel, log2_intensity,
        log2_offset - coalesce(
            min(log2_offset) filter (channel = reference and label != 'none') over knot, avg(log2_offset) over knot
        ) as log2_offset
    from fitted
    join placed using (assay)
    join reference_channels using (experiment)
    where assay in own_assays
    window knot as (partition by mixture, log2_intensity)
)

select
    experiment, channel,
    avg(log2_offset) as log2_offset,
    list([log2_intensity, log2_offset] order by log2_intensity) as knots
from anchored
group by experiment, channel
