-- One row per two samples of the same comparison.
--   other: The other sample.
--   proteins: Proteins measured in both.
--   correlation: Pearson's r of their values.
--   scatter: Robust standard deviation of their differences, in log2.
select
    comparison, a.sample, b.sample as other, count(*) as proteins,
    corr(a.value, b.value) as correlation, robust_sd(a.value - b.value) as scatter
from oriented_values as a
join oriented_values as b using (comparison, protein)
where a.sample < b.sample
group by all
