-- One row per multiplet that stands after both rescues of Zhang et al. (2005): settled, or else of rank 4 or 4.5.
-- @per-run
with claims as materialized (
    select *, max(rivals) over (partition by run, multiplet_id) > 1 as is_contested
    from (select *, count(*) over (partition by run, feature_id) as rivals from open_multiplets)
),

described as materialized (
    select
        multiplets.run, multiplet_id, open_sites, lighter, is_contested, odds, a.mass, a.charge, a.rt,
        least(a.level, b.level) as level, log2(b.intensity / a.intensity) as ratio, a.height * b.height as product,
        members[2].channel_index as second
    from multiplets
    join (select distinct run, multiplet_id, is_contested from claims) using (run, multiplet_id)
    join feature_candidates as a on a.run = multiplets.run and a.feature_id = first_id
    join feature_candidates as b on b.run = multiplets.run and b.feature_id = members[2].feature_id
),

-- First rescue: the same mass, shift and ratio stand uncontested at another charge.
with_sister as (
    select own.run, own.multiplet_id, max(sister.level) as sister_level
    from (select *, unnest([floor(mass) - 1, floor(mass), floor(mass) + 1]) as bucket from described where is_contested) as own
    join described as sister
        on sister.run = own.run and floor(sister.mass) = bucket and sister.open_sites = own.open_sites
        and sister.lighter = own.lighter and sister.second = own.second
    join run_traits on run_traits.run = own.run
    where not sister.is_contested and sister.charge != own.charge
        and abs(ppm_above(sister.mass, own.mass)) <= tolerance_ppm
        and abs(sister.rt - own.rt) <= peak_width / 2
        and abs(sister.ratio - own.ratio) <= 1
    group by all
),

-- Its rivals are deleted, which may leave others uncontested.
remaining as (
    select *, count(*) over (partition by run, feature_id) as rivals
    from (
        select run, multiplet_id, feature_id, sister_level
        from (
            select *, max(sister_level) over (partition by run, feature_id) as best_sister
            from claims left join with_sister using (run, multiplet_id)
        )
        qualify sister_level is not null or count(best_sister) over (partition by run, multiplet_id) = 0
    )
),

standing as (
    select
        run, multiplet_id, max(rivals) = 1 as is_settled, min(sister_level) as sister_level,
        min(family) as family
    from (select *, min(multiplet_id) over (partition by run, feature_id) as family from remaining)
    group by all
),

-- Second rescue: within a family, products of heights that stand out from all lower ones.
-- A single lower product has no deviation; it is beaten by twice its size.
weighed as (
    select
        run, multiplet_id, is_settled, is_contested, sister_level, family, product,
        product > avg(product) over lower + 2 * coalesce(stddev_samp(product) over lower, avg(product) over lower / 2)
            as stands_out
    from standing
    join described using (run, multiplet_id)
    window lower as (partition by run, family order by product desc, multiplet_id rows between 1 following and unbounded following)
)

select
    run, multiplet_id, sister_level,
    case when not is_settled then if(stands_out, 4, 4.5)::double end as unsettled_rank,
    case when is_settled and sister_level is not null then 'sister' when is_settled and is_contested then 'elimination' end
        as rescued_by
from weighed
