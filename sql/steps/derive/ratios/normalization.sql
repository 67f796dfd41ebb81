-- One row per experiment and channel other than light: what is taken off its ratios.
-- @public @by-experiment @matches-optional
--   log2_offset: The centre of the unchanged proteins. With --normalize intensity, `normalization_curves` adds to it.
--   background_sd: How much unchanged proteins scatter beyond their own errors, in log2: the scale of Student's t with
--     5 degrees of freedom. It enters the p-values, whether or not an offset is taken off.
--   proteins: Proteins that the offset rests on.
with ratios as materialized (
    select
        experiment, channel, protein, kind, is_contaminant, protein in (from listed_proteins) as is_listed,
        log2_ratio - log2_offset as log2_normalized, standard_error(ci_low, ci_high) as error
    from level_ratios
    join member_entities using (entity_key, kind)
    where is_over_reference and isfinite(error) and kind in ('protein', 'modified')
),

measured as (
    select
        *,
        not is_contaminant
            or (experiment, channel) not in (select experiment, channel from ratios where not is_contaminant) as is_own
    from ratios
    where kind = 'protein' or (experiment, channel, protein) not in (
        select experiment, channel, protein from ratios
        where kind = 'protein' and protein in (select protein from ratios where kind = 'modified')
    )
),

fitted as materialized (
    select
        experiment, channel,
        fit_unchanged(list(log2_normalized) filter (is_own), list(error) filter (is_own)) as of_all,
        fit_unchanged(list(log2_normalized) filter (is_listed), list(error) filter (is_listed)) as of_listed,
        count_if(is_listed) as listed
    from measured
    group by experiment, channel
)

select
    experiment, channel,
    coalesce(log2_offset, 0) as log2_offset,
    coalesce(if(listed >= $fewest_proteins_for_trusted_offset, of_listed.scatter, of_all.scatter), 0) as background_sd,
    coalesce(case when is_on_list() then listed when is_normalized() then of_all.number end, 0)::bigint as proteins
from ratio_channels
left join applied_offsets using (experiment, channel)
left join fitted using (experiment, channel)
order by experiment, channel
