-- One row per experiment: the channel that its ratios are taken over.
-- @public @matches-optional
--   reference: light; for an isobaric kit, the channel that the design marks, or else its baseline condition's first,
--     or the kit's first.
select
    experiment,
    first(channel order by
        reporter_mz is not null and is_reference is true desc,
        if(reporter_mz is null, 0, line) nulls last,
        channel_index
    ) as reference
from channels
join experiments using (run)
left join (select run, channel, is_reference, min(line) over (partition by condition) as line from design)
    using (run, channel)
group by experiment
order by experiment
