-- One row per run, source and charge.
with ions as (
    select run, 'features' as source, charge from features
    union all
    select run, 'matches', charge from psms where status = 'accepted'
)

select
    run, source,
    charge || '+' as charge,
    100 * count(*) / sum(count(*)) over (partition by run, source) as percent
from ions
group by run, source, ions.charge
order by run, ions.charge, source
