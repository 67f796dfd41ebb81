-- One row per envelope fit in MS1 or of fragments, charge or fragment (0 for all together) and channel.
-- @inline
--   down: With `up`, how far the 95% interval of the area reaches, in log2.
-- $touched_interference = 0.1: from this share of an envelope on, errors are calibrated as "touched"
-- $crowded_interference = 0.4: and from this share on as "crowded"
with both_sources as (
    select *, 'survey' as source from peak_amounts
    union all by name
    select *, 'fragments' as source from fragment_amounts
)

select
    *,
    case
        when interference >= $crowded_interference then 'crowded'
        when interference >= $touched_interference then 'touched'
        else 'clean'
    end as crowding
from both_sources
