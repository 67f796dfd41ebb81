-- One row per protein and sample that repeats a comparison.
select first.sample || ' and ' || other.sample as samples, first.value as first, other.value as other
from (from oriented_values qualify sample = min(sample) over (partition by comparison)) as first
join oriented_values as other using (comparison, protein)
where other.sample != first.sample
order by samples, protein
