-- One row per sample and protein group measured in it, on a scale that the samples of the study share.
-- @public @by-experiment
--   sample: The experiment, with the channel if there are several to choose from.
--   condition: As in `design`; NULL without one.
--   value: In log2, normalised. With a design, a channel stands against its experiment's reference, or else the mean
--     of its channels. Without one it is log2_normalized. Label-free, it is the log2 intensity.
with levels as (
    select
        experiment, channel, entity_key, is_label_free,
        level - log2_offset as level,
        softness is null as is_seen
    from normalized_levels
    where kind = 'protein'
),

-- A channel below the limit counts at that limit, or the one that was seen would stand at 0.
baselines as (
    select
        experiment, entity_key,
        case
            when bool_or(is_reference) then avg(level) filter (is_reference and is_seen)
            when count(*) > 1 then avg(level)
        end as baseline
    from levels
    join assay_conditions using (experiment, channel)
    where not is_label_free
    group by experiment, entity_key
),

measured as (
    select experiment, channel, protein, gene, if(is_label_free, level, level - baseline) as value
    from levels
    join member_entities using (entity_key)
    left join baselines using (experiment, entity_key)
    where is_seen
    union all
    select experiment, channel, protein, gene, log2_normalized
    from protein_ratios
    semi join sample_names on sample_names.experiment = protein_ratios.experiment and condition is null
    where status in ('measured', 'only_modified_peptides')
)

select sample, experiment, channel, condition, protein, gene, round(value, 4) as value
from measured
join sample_names using (experiment, channel)
where value is not null
order by experiment, channel, protein
