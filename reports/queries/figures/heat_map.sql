-- One row per sample among the first, and protein among those that differ most from 0.
with tuning as (
    select
        60 as most_samples,  -- columns that fit the figure
        40 as most_proteins  -- rows whose names can still be read
),

shown_samples as (
    select distinct sample from protein_values order by sample limit (select most_samples from tuning)
),

-- Ratios lie around 0 already; label-free intensities, in the light channel, lose their protein's mean.
centred as (
    select
        sample, protein,
        value - case when channel = 'light' then avg(value) over (partition by protein, channel) else 0 end as value
    from protein_values
    semi join shown_samples using (sample)
    where status = 'measured'
),

shown_proteins as (
    select protein, arg_min(value, sample) as value_in_first_sample
    from centred
    group by protein
    having count(*) > 1
    order by sum(abs(value)) desc, protein
    limit (select most_proteins from tuning)
)

select sample, protein, value
from centred
join shown_proteins using (protein)
order by value_in_first_sample, protein, sample
