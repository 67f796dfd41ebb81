-- One row per protein: its value in each sample, which is given by its place among their sorted names.
with numbered as (
    select sample, row_number() over (order by sample) - 1 as place from sample_checks
)

select protein as key, list(place order by place) as samples, list(round(value, 2) order by place) as "values"
from sample_values
join numbered using (sample)
group by protein
