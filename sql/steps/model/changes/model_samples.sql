-- One row per experiment and channel that the model is fitted to.
-- @public @needs-design
--   condition: As in `design`.
--   replicate: As in `design`.
--   subject: As in `design`.
--   batch: As in `design`; of several fractions, the first one's.
--   mixture: Assays of one number share their ions' responses: a labelled experiment, or all label-free ones.
--   sample: The biological sample's number: one for each condition, replicate, subject and time.
--   log2_offset: What normalisation takes off its levels; if label-free, after `intensity_offsets`.
--   noise_factor: How much noisier its ions are than `measurement_errors` says; NULL where fits give their own errors.
--   detection_midpoint: The log2 intensity, as in `measurement_errors`, at which an ion's chance of being seen is half
--     the ceiling.
--   detection_width: The standard deviation of the probit curve that this chance follows.
--   detection_ceiling: The chance for a strong ion.
-- $most_proteins_for_offsets = 4000: more would only take longer
-- $fewest_proteins_for_offsets = 1000: they fix an assay's offset to about 0.01 in log2
-- $most_levels_for_offsets = 1000000: sets the number between those two
with normalisers as (
    select entity, kind
    from entities
    where kind in ('protein', 'site') and is_normalized() and (not is_on_list() or is_listed(protein))
    qualify (is_on_list() or not is_contaminant or bool_and(is_contaminant) over (partition by kind))
        and row_number() over (partition by kind order by hash(entity)) <= least(
            $most_proteins_for_offsets,
            greatest($fewest_proteins_for_offsets, $most_levels_for_offsets / (select count(*) from design_assays))
        )
),

-- Enrichment loses its own share of each sample.
listed as (
    select
        list(distinct assay) as own_assays,
        list(struct_pack(entity, assay, level, error, ions, support, softness, chance_missed)) as levels
    from assay_levels
    join normalisers using (entity)
    semi join design_assays using (assay)
    left join enriched_experiments using (experiment)
    where kind = 'protein' or is_enriched
    group by is_apart is true
),

fitted as materialized (
    select own_assays, unnest(fit_offsets(levels, layout, is_on_list()), max_depth := 2)
    from listed
    cross join model_design
),

offsets as (
    select assay, log2_offset from fitted where assay in own_assays
),

learned as (
    select unnest(errors.assays, max_depth := 2), errors.width as width from ion_errors
)

select
    experiment, channel, condition, replicate, subject, batch, mixture, sample,
    coalesce(log2_offset, 0) as log2_offset,
    noise_factor, midpoint as detection_midpoint, width as detection_width, ceiling as detection_ceiling
from design_assays
left join offsets using (assay)
left join learned using (assay)
order by experiment, channel
