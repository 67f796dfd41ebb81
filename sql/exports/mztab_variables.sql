-- One row per experiment and channel: a study variable of mzTab.
select
    row_number() over (order by experiments.experiment, min(channel_index)) as number,
    experiments.experiment,
    channel,
    concat_ws(', ', experiments.experiment, channel, min(condition)) as description
from channels
join experiments using (run)
left join design using (run, channel)
group by experiments.experiment, channel
order by number
