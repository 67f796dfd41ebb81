-- One row per open pairing that stands after both rescues of Zhang et al. (2005): settled, or else of rank 4 or 4.5.
-- @per-run @scratch
-- $favoured_pair_rank = 4: contested, but its product of heights stands out
-- $height_product_sds = 2: by which a product of heights must exceed the mean of lower ones to stand out
-- $lone_product_relative_sd = 0.5: a single lower product has no deviation; it is beaten by twice its size
with with_confirmed_parts as (
    select *, max(confirming_level) over (partition by run, part) is not null as is_part_confirmed
    from multiplet_claims
),

-- First rescue: a multiplet that another charge confirms stays, and those that compete with it are deleted.
surviving_claims as (
    select *
    from with_confirmed_parts
    qualify confirming_level is not null or not bool_or(is_part_confirmed) over (partition by run, multiplet_id)
),

-- That may leave others uncontested.
recounted_claims as materialized (
    select *, count(*) over same_part as claimants, min(multiplet_id) over same_part as first_claimant
    from surviving_claims
    window same_part as (partition by run, part)
),

-- A family is all that still hang together through shared parts, however long the chain.
families as (
    select run, unnest(connected_groups(list(multiplet_id), list(first_claimant)), max_depth := 2)
    from recounted_claims
    where claimants > 1
    group by run
),

survivors as (
    select
        recounted_claims.run, multiplet_id, confirming_level, height_product,
        is_contested as was_contested,
        max(claimants) = 1 as is_settled,
        coalesce(least_member, multiplet_id) as family
    from recounted_claims
    left join families on families.run = recounted_claims.run and member = multiplet_id
    group by all
),

-- Second rescue: within a family, products of heights that stand out from all lower ones.
weighed as (
    select
        *,
        avg(height_product) over lower_products as lower_mean,
        coalesce(stddev_samp(height_product) over lower_products, $lone_product_relative_sd * lower_mean) as lower_sd,
        height_product > lower_mean + $height_product_sds * lower_sd as stands_out
    from survivors
    window lower_products as (
        partition by run, family order by height_product desc, multiplet_id
        rows between 1 following and unbounded following
    )
)

select
    run, multiplet_id, confirming_level,
    case when not is_settled then if(stands_out, $favoured_pair_rank, $contested_pair_rank)::double end
        as unsettled_rank,
    case
        when is_settled and confirming_level is not null then 'sister'
        when is_settled and was_contested then 'elimination'
    end as rescued_by
from weighed
