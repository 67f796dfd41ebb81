-- One row per experiment and channel other than light: what is taken off its ratios.
-- @public
--   log2_offset: The centre of the unchanged proteins. log2_normalized is log2_ratio minus this.
--   background_sd: How much unchanged proteins scatter beyond their own errors, in log2. It enters the p-values.
--   proteins: Proteins that the offset rests on.
with measured as (
    select
        experiment, channel, log2_ratio, standard_error(ci_low, ci_high) as error,
        count(*) over (partition by experiment, channel) as total
    from pooled_proteins
    where status = 'measured'
    qualify not is_contaminant or bool_and(is_contaminant) over (partition by experiment, channel)
),

-- The shortest stretch that holds half the proteins lies among the unchanged ones, even if all changes go one way.
shortest_half as (
    select experiment, channel, arg_min((low + high) / 2, (high - low, low)) as middle, min(high - low) as width
    from (
        select
            experiment, channel, log2_ratio as low,
            lead(log2_ratio, total // 2) over (partition by experiment, channel order by log2_ratio) as high
        from measured
    )
    where high is not null
    group by all
),

unchanged as (
    select *, median(log2_ratio) over (partition by experiment, channel) as centre
    from measured
    join shortest_half using (experiment, channel)
    where abs(log2_ratio - middle) <= 2.5 * width or total < 10
),

centred as (
    select
        experiment, channel, min(centre) as log2_offset, count(*) as proteins,
        if(count(*) < 10, 0, sqrt(greatest(median(((log2_ratio - centre) / 0.6745) ^ 2 - error ^ 2), 0))) as background_sd
    from unchanged
    group by all
)

select
    experiment, channel,
    coalesce(log2_offset, 0) as log2_offset,
    coalesce(background_sd, 0) as background_sd,
    coalesce(proteins, 0) as proteins
from (select distinct experiment, channel from channels join experiments using (run) where channel != 'light')
left join centred using (experiment, channel)
order by experiment, channel
