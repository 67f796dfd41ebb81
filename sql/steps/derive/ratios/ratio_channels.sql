-- One row per experiment and channel that has ratios, with the channel that they are taken over.
select experiment, channel, reference
from used_channels
join reference_channels using (experiment)
where channel != reference
