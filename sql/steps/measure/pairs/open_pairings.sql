-- One row per pairing that is to be ranked: an open multiplet, or under its negative id a doublet joined over scans.
-- @per-run @scratch
--   parts: Its features; for a doublet, the negative ids of its clusters. The two kinds thus never meet.
--   level: The weaker of its two lightest sides, in detection limits.
--   height_product: Of those two.
with of_features as (
    select
        multiplets.run, multiplet_id, open_sites, lighter, first.series_id, first.mass, first.charge, first.rt,
        members[2].channel_index as heavier,
        [member.feature_id for member in members] as parts,
        least(first.level, second.level) as level,
        log2(second.intensity / first.intensity) as log2_ratio,
        first.height as light_height,
        second.height as partner_height,
        first.height * second.height as height_product
    from multiplets
    semi join open_multiplets using (run, multiplet_id)
    join feature_candidates as first on first.run = multiplets.run and first.feature_id = first_id
    join feature_candidates as second on second.run = multiplets.run and second.feature_id = members[2].feature_id
),

doublet_claims as (
    select
        run, doublet_id,
        count(distinct channel_index) as channel_count,
        unnest(list_distinct(list(-cluster_id) || list(-partner_id))) as part
    from joined_links
    group by run, doublet_id
),

compared_claims as (
    select *, channel_count = max(channel_count) over (partition by run, part) as is_fullest from doublet_claims
),

-- Two channels of a triplex also look like a doublet of their own.
open_doublets as (
    select run, doublet_id, list(part) as parts from compared_claims group by all having bool_and(is_fullest)
),

of_doublets as (
    select
        run, -doublet_id as multiplet_id, open_sites, 0 as lighter, mass, charge, rt, channel_index as heavier, parts,
        level, log2_ratio, height_product
    from joined_doublets
    join open_doublets using (run, doublet_id)
    qualify channel_index = min(channel_index) over (partition by run, doublet_id)
)

from of_features
union all by name
from of_doublets
