-- One row per sample, up to 60, and protein among the 40 that differ most from 0.
with centred as (
    select sample, protein, value - case when channel = 'light' then avg(value) over (partition by protein, channel) else 0 end as value
    from protein_values
    where status = 'measured' and sample in (select distinct sample from protein_values order by sample limit 60)
),

chosen as (
    select protein, arg_min(value, sample) as first from centred group by protein having count(*) > 1
    order by sum(abs(value)) desc, protein
    limit 40
)

select sample, protein, value from centred join chosen using (protein) order by first, protein, sample
