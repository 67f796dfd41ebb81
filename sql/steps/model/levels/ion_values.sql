-- One row per assay and ion: its log2 intensity, or a limit on it. A fitted ratio stands as two values with errors.
-- @inline
-- $unpaired_channel_error = 0.1: log2; of a channel whose ratio is only a bound
with fitted as (
    select
        experiment, peptide, channel, status, log2_ratio,
        log2(light_intensity) as base,
        log2(channel_intensity) as own,
        -- The weaker channel has the greater part of a ratio's variance.
        if(status = 'measured', standard_error(ci_low, ci_high) ^ 2 + coalesce(spread, 0) ^ 2, null) as variance,
        min(variance / (1 + 2 ^ -log2_ratio)) over (partition by experiment, peptide) as base_variance
    from peptide_ratios
    left join peptide_spreads using (experiment, channel)
    where log2_ratio is not null and experiment in (select experiment from assays where source is null)
),

anchored as (
    select
        *,
        -- A ratio may be measured although one of its sides is below the limit on its own.
        coalesce(base, max(own - log2_ratio) filter (status = 'measured') over ion) as anchor,
        bool_or(status != 'lower_bound') over ion as has_anchor
    from fitted
    window ion as (partition by experiment, peptide)
),

sides as (
    select
        experiment, peptide, channel,
        case status when 'measured' then anchor + log2_ratio when 'lower_bound' then own end as value,
        sqrt(variance - base_variance) as error,
        if(status = 'upper_bound', anchor + log2_ratio, null) as upper_limit
    from anchored
    union all
    select
        experiment, peptide, reference,
        min(anchor) filter (has_anchor), sqrt(min(base_variance)), min(own - log2_ratio) filter (not has_anchor)
    from anchored
    join reference_channels using (experiment)
    group by experiment, peptide, reference
),

unbent as (
    select
        source, assay, peptide, (hash(peptide) >> 1)::bigint as ion,
        value, coalesce(error, $unpaired_channel_error) as error, upper_limit
    from sides
    join assays using (experiment, channel)
    union all by name
    from read_ions
),

-- The part of the offset that depends on intensity. The rest is taken off the levels.
bends as (
    select assay, peptide, peptide_ratios.log2_offset - normalization.log2_offset as bend
    from peptide_ratios
    join normalization using (experiment, channel)
    join assays using (experiment, channel)
    where setting('normalize') = 'intensity'
)

select unbent.* replace (value - coalesce(bend, 0) as value, upper_limit - coalesce(bend, 0) as upper_limit)
from unbent
left join bends using (assay, peptide)
