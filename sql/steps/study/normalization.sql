-- One row per experiment and channel other than light: what is taken off its ratios.
-- @public
--   log2_offset: The centre of the unchanged proteins. With --normalize intensity, `normalization_curves` adds to it.
--   background_sd: How much unchanged proteins scatter beyond their own errors, in log2. It enters the p-values.
--   proteins: Proteins that the offset rests on.
with measured as (
    select
        experiment, channel, log2_ratio, standard_error(ci_low, ci_high) as error
    from pooled_proteins
    where status = 'measured' and setting('normalize') != 'none'
        and (not is_on_list() or is_listed(protein))
    qualify is_on_list() or not is_contaminant or bool_and(is_contaminant) over (partition by experiment, channel)
),

centres as materialized (
    select experiment, channel, if(is_on_list(), median(log2_ratio), unchanged_centre(list(log2_ratio))) as log2_offset
    from measured
    group by experiment, channel
),

centred as (
    select
        experiment, channel, log2_offset, count(*) as proteins,
        if(
            count(*) < 10, 0, sqrt(greatest(median(((log2_ratio - log2_offset) / 0.6745) ^ 2 - error ^ 2), 0))
        ) as background_sd
    from (
        from measured
        join centres using (experiment, channel)
        qualify is_on_list()
            or abs(log2_ratio - log2_offset)
                <= 3.5 * median(abs(log2_ratio - log2_offset)) over (partition by experiment, channel)
            or count(*) over (partition by experiment, channel) < 10
    )
    group by experiment, channel, log2_offset
)

select
    experiment, channel,
    coalesce(log2_offset, 0) as log2_offset,
    coalesce(background_sd, 0) as background_sd,
    coalesce(proteins, 0) as proteins
from (
    select distinct experiment, channel
    from channels
    join experiments using (run)
    join reference_channels using (experiment)
    where channel != reference
)
left join centred using (experiment, channel)
order by experiment, channel
