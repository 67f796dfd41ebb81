-- One row per experiment and channel: a study variable of mzTab.
select row_number() over (order by experiment, min(channel_index)) as number, experiment, channel,
    concat_ws(', ', experiment, channel, min(condition)) as description
from channels
join experiments using (run)
left join (select run, channel, condition from design) using (run, channel)
group by experiment, channel
order by number
