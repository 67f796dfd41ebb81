-- One row per row of `used_channels`, numbered. A step in parts must not store these numbers, which depend on the rest.
-- @inline
--   mixture: The assays whose ions can be held against each other: a labelled experiment, or all label-free ones.
select
    *,
    row_number() over (order by experiment, channel_index)::integer as assay,
    dense_rank() over (order by if(label = 'none', null, experiment))::integer as mixture
from used_channels
