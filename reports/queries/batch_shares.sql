-- One row per principal component, of the first two, that follows the batch: more of its variance lies between
-- batches than between conditions, and more than half.
with scores as (
    select condition, batch, unnest(['PC1', 'PC2']) as component, unnest([pc1, pc2]) as score from sample_checks
),

means as (
    select
        *,
        avg(score) over (partition by component, batch) as of_batch,
        avg(score) over (partition by component, condition) as of_condition
    from scores
)

select component, var_pop(of_batch) / var_pop(score) as share
from means
group by component
having var_pop(of_batch) > greatest(var_pop(of_condition), var_pop(score) / 2)
order by component
