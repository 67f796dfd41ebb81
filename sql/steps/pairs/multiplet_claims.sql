-- One row per open multiplet and each of its features: whether it is contested, and what speaks for it.
-- @per-run @inline
--   is_contested: Whether another multiplet claims one of its features.
--   height_product: Of its two lightest features.
--   confirming_level: If it is contested, the weaker side of the best uncontested multiplet with the same mass, shift
--     and ratio at another charge, in detection limits.
with counted_claims as (
    select *, count(*) over (partition by run, feature_id) as claimants
    from open_multiplets
),

claims as materialized (
    select run, multiplet_id, feature_id, max(claimants) over (partition by run, multiplet_id) > 1 as is_contested
    from counted_claims
),

contests as (
    select distinct run, multiplet_id, is_contested from claims
),

described as materialized (
    select
        multiplets.run, multiplet_id, open_sites, lighter, is_contested, first.mass, first.charge, first.rt,
        members[2].channel_index as heavier,
        least(first.level, second.level) as level,
        log2(second.intensity / first.intensity) as log2_ratio,
        first.height * second.height as height_product
    from multiplets
    join contests using (run, multiplet_id)
    join feature_candidates as first on first.run = multiplets.run and first.feature_id = first_id
    join feature_candidates as second on second.run = multiplets.run and second.feature_id = members[2].feature_id
),

contested as (
    select *, unnest([floor(mass) - 1, floor(mass), floor(mass) + 1]) as mass_bucket
    from described
    where is_contested
),

confirmed as (
    select own.run, own.multiplet_id, max(other.level) as confirming_level
    from contested as own
    join described as other
        on other.run = own.run and floor(other.mass) = mass_bucket
        and other.open_sites = own.open_sites and other.lighter = own.lighter and other.heavier = own.heavier
    join run_traits on run_traits.run = own.run
    where not other.is_contested
        and other.charge != own.charge
        and abs(ppm_above(other.mass, own.mass)) <= tolerance_ppm
        and abs(other.rt - own.rt) <= $confirming_charge_peak_widths * peak_width
        and abs(other.log2_ratio - own.log2_ratio) <= $confirming_charge_log2_gap
    group by all
)

select run, multiplet_id, feature_id, claims.is_contested, height_product, confirming_level
from claims
join described using (run, multiplet_id)
left join confirmed using (run, multiplet_id)
