-- One row per sample that can be held against others: with a design each channel that is no reference; without one
-- each ratio or label-free experiment.
with assayed as (
    select
        *, bool_or(is_reference) over (partition by experiment) and label != 'none' as has_reference
    from assay_conditions
    join used_channels using (experiment, channel)
),

undesigned as (
    select distinct experiment, channel, experiment || if(channel = 'heavy', '', ' ' || channel) as sample
    from protein_ratios
    where not exists (from design)
    union all
    select distinct experiment, 'light', experiment from experiments where label = 'none' and not exists (from design)
)

select experiment, channel, experiment || if(label = 'none', '', ' ' || channel) as sample, condition, has_reference
from assayed
where not (is_reference and has_reference)
union all by name
from undesigned
