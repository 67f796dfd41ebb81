-- One row per experiment and channel that gets intensities: those in use, and the reference.
-- @inline
select distinct experiment, channel, channel_index, channel = reference as is_reference
from channels
join experiments using (run)
join reference_channels using (experiment)
where is_reference or (experiment, channel) in (select experiment, channel from used_channels)
