-- One row per run and channel that the design lists, or of a run that it does not: what SDRF says of it.
with offered as (
    select run, experiment, label, channel, channel_index, path
    from channels
    join experiments using (run)
    left join runs using (run, experiment, label)
),

listed as (
    select
        *,
        coalesce(is_unused(condition), false) as is_empty,
        coalesce(
            if(not is_unused(condition), concat_ws(' ', condition, replicate, subject, covariates['time']), null),
            experiment || if(label = 'none', '', ' ' || channel)
        ) as source
    from offered
    left join design using (run, experiment, channel)
    where line is not null or run not in (select run from design)
),

-- The standard counts replicates and fractions in whole numbers.
placed as (
    select
        *,
        min(line) over (partition by source) as source_line,
        min(line) over (partition by fraction) as fraction_line,
        min(line) over (partition by experiment) as experiment_line,
        list_sort(list_distinct(list((channel, source)) filter (not is_empty) over (partition by experiment)))
            as content,
        bool_and(replicate similar to '[1-9]\d*') filter (not is_empty) over (partition by condition) as is_numbered,
        bool_and(fraction similar to '[1-9]\d*') over () as has_numbered_fractions
    from listed
)

select
    source, condition, subject, batch, covariates, run, path, label, channel, is_empty,
    is_reference is true as is_reference,
    if(is_numbered, replicate, dense_rank() over (partition by condition order by source_line, source)::varchar)
        as biological_replicate,
    dense_rank() over (partition by content order by experiment_line, experiment) as technical_replicate,
    coalesce(
        if(has_numbered_fractions, fraction, null),
        case
            when fraction is null then dense_rank() over (partition by experiment order by run)
            else dense_rank() over (order by fraction_line)
        end::varchar
    ) as fraction_number
from placed
order by line nulls last, run, channel_index
