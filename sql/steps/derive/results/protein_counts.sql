-- One row per experiment and channel with a measured protein group: how many it has.
-- @inline
select experiment, channel, count(*) as proteins
from assay_levels
where kind = 'protein' and softness is null
group by all
