-- One row per open pairing and each of its parts: whether it is contested, and what speaks for it.
-- @per-run @inline
--   is_contested: Whether another pairing claims one of its parts.
--   confirming_level: If it is contested, the weaker side of the best uncontested pairing with the same mass, shift
--     and ratio at another charge, in detection limits.
-- $confirming_charge_peak_widths = 0.5: another charge of a peptide has its apex within this
with pairings as materialized (
    from open_pairings
),

listed_claims as (
    select run, multiplet_id, unnest(parts) as part from pairings
),

counted_claims as (
    select *, count(*) over (partition by run, part) as claimants from listed_claims
),

claims as materialized (
    select run, multiplet_id, part, max(claimants) over (partition by run, multiplet_id) > 1 as is_contested
    from counted_claims
),

contests as (
    select distinct run, multiplet_id, is_contested from claims
),

described as materialized (
    select * exclude (parts) from pairings join contests using (run, multiplet_id)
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
        and sign(other.multiplet_id) = sign(own.multiplet_id)
        and other.charge != own.charge
        and abs(ppm_above(other.mass, own.mass)) <= tolerance_ppm
        and abs(other.rt - own.rt) <= $confirming_charge_peak_widths * peak_width
        and abs(other.log2_ratio - own.log2_ratio) <= $similar_ratio_log2_gap
    group by all
)

select run, multiplet_id, part, claims.is_contested, height_product, confirming_level
from claims
join described using (run, multiplet_id)
left join confirmed using (run, multiplet_id)
