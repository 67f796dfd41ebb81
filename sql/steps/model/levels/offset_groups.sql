-- One row per experiment: those that it is normalised with. The mixtures of the design go together, any other alone.
select distinct
    experiment,
    case
        when bool_or(condition is not null) over (partition by mixture) then 'the design'
        when label = 'none' then 'label-free'
        else 'only ' || experiment
    end as offset_group
from assays
left join assay_conditions using (experiment, channel)
