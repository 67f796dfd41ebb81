-- One row per protein and sample that repeats a comparison.
with first_samples as (
    select comparison, sample, protein, value
    from oriented_values
    qualify sample = min(sample) over (partition by comparison)
)

select
    first.sample || ' and ' || other.sample as samples, first.value as first, other.value as other, protein
from first_samples as first
join oriented_values as other using (comparison, protein)
where other.sample != first.sample
qualify dense_rank() over (order by samples) <= 40  -- keeps the page small
order by samples, protein
