-- One row per experiment: the channel that its ratios are taken over.
-- @public @matches-optional
--   reference: light; for an isobaric kit, the channel that the design marks, or else its baseline condition's first,
--     or the kit's first. A reporter or an imported channel that the design calls empty is passed over.
with designed as (
    select run, channel, is_reference, condition_order, condition from design
)

select
    experiment,
    first(
        channel order by
            channel = 'light' and not is_imported desc,  -- envelopes are always fitted against it
            is_unused(condition) is true,
            channel = 'light' desc,
            is_reference is true desc,
            condition_order nulls last,
            channel_index
    ) as reference
from channels
join experiments using (run)
left join designed using (run, channel)
group by experiment
order by experiment
