-- One row per sample and protein group measured in it, on a scale that the samples of the study share.
-- @public
--   sample: The experiment, with the channel if there are several to choose from.
--   condition: As in `design`; NULL without one.
--   value: In log2, normalised. With a design, a channel stands against its experiment's reference, or else the mean
--     of its channels. Without one it is log2_normalized. Label-free, it is the log2 intensity.
with levels as (
    select
        experiment, channel, protein, is_label_free,
        level - log2_offset as level,
        softness is null as is_seen
    from normalized_levels
    join entities using (entity)
    where kind = 'protein'
),

-- A channel below the limit counts at that limit, or the one that was seen would stand at 0.
baselines as (
    select
        experiment, protein,
        case
            when bool_or(is_reference) then avg(level) filter (is_reference and is_seen)
            when count(*) > 1 then avg(level)
        end as baseline
    from levels
    join design_assays using (experiment, channel)
    where not is_label_free
    group by experiment, protein
),

measured as (
    select experiment, channel, protein, if(is_label_free, level, level - baseline) as value
    from levels
    left join baselines using (experiment, protein)
    where is_seen
    union all
    select experiment, channel, protein, log2_normalized
    from protein_ratios
    where status in ('measured', 'only_modified_peptides') and not exists (from design)
)

select sample, experiment, channel, condition, protein, gene, round(value, 4) as value
from measured
join compared_samples using (experiment, channel)
left join protein_genes using (protein)
where value is not null
order by number, protein
