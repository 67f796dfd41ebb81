-- One row per two samples of the same comparison.
--   other: The other sample.
--   proteins: Proteins measured in both.
--   correlation: Pearson's r of their values.
--   scatter: Robust standard deviation of their differences, in log2.
select
    comparison, one.sample, another.sample as other,
    count(*) as proteins,
    corr(one.value, another.value) as correlation,
    robust_sd(one.value - another.value) as scatter
from oriented_values as one
join oriented_values as another using (comparison, protein)
where one.sample < another.sample
group by all
