-- One row per row of `used_channels`, numbered as in `assays`, but within its group of `error_groups`.
-- @inline
select
    *,
    row_number() over (partition by error_group order by experiment, channel_index)::integer as assay,
    dense_rank() over (partition by error_group order by if(label = 'none', null, experiment))::integer as mixture
from used_channels
join error_groups using (experiment)
