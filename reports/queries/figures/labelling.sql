-- One row per sample of a protein, and per point of its fitted curve; for the proteins with the most samples.
with tuning as (
    select
        1000 as most_proteins,  -- keeps the page small
        16 as segments  -- of a curve
),

shown as (
    select protein from protein_turnover where half_life is not null
    group by protein order by sum(points) desc, protein limit (select most_proteins from tuning)
),

times as (
    select unnest(range(segments + 1)) / segments * (select max(hours) from label_recycling) as hours from tuning
)

select
    protein, case when status = 'measured' then condition else 'bound' end as series, 'points' as mark, hours, new_share
from labelling_curves
semi join shown using (protein)
union all
select protein, condition || ' fit', 'lines', hours, 1 - exp(-loss_rate * hours)
from protein_turnover
semi join shown using (protein)
cross join times
where loss_rate is not null
order by protein, series, hours
