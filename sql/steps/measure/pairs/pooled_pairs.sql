-- One row per light feature and partner channel: its rank, and its ratio pooled with the peptide's other charges.
-- @per-run @inline
-- $pooled_charge_reach_da = 0.2: for the join on whole daltons: more than two charges of a peptide differ by
-- $pooled_charge_tolerances = 0.5: charges are pooled if their masses agree within this part of the tolerance
-- $pooled_charge_width_divisor = 1.5: and their apexes within two thirds of a peak width, as humps move them
-- $pooled_charge_outlier_sds = 5: a charge that disagrees by this much keeps a quarter of its weight
with ranked as materialized (
    select
        *,
        -- A pair that another charge settled takes the rank of that one.
        coalesce(unsettled_rank, settled_rank(coalesce(confirming_level, level))) as rank
    from paired_ions
    join ranked_multiplets using (run, multiplet_id)
),

bucketed as (
    select *, unnest(whole_numbers_near(mass, $pooled_charge_reach_da)) as mass_bucket from ranked
),

-- Each pair itself, and the settled ones of the same mass, time and sites at other charges.
charge_states as (
    select
        own.run, own.multiplet_id, own.channel_index, other.log2_ratio,
        1 / other.sd ^ 2 as precision,
        (other.log2_ratio - own.log2_ratio) ^ 2 / (own.sd ^ 2 + other.sd ^ 2) as z_squared
    from ranked as own
    join run_traits using (run)
    join bucketed as other
        on other.run = own.run and mass_bucket = floor(own.mass)
        and other.open_sites = own.open_sites and other.channel_index = own.channel_index
    where other.multiplet_id = own.multiplet_id or (
        other.rank <= $last_settled_pair_rank
        and other.charge != own.charge
        and abs(ppm_above(other.mass, own.mass)) <= $pooled_charge_tolerances * tolerance_ppm
        and abs(other.rt - own.rt) <= peak_width / $pooled_charge_width_divisor
    )
),

-- They count by their precision, and less the more they disagree.
pooled as (
    select
        run, multiplet_id, channel_index,
        weighted_avg(log2_ratio, precision / (1 + z_squared / $pooled_charge_outlier_sds ^ 2) ^ 2) as log2_pooled
    from charge_states
    group by all
)

select ranked.*, log2_pooled
from ranked
join pooled using (run, multiplet_id, channel_index)
