-- One row per entity and pair of channels: the difference of two levels. A channel stands against its experiment's
-- reference, and in a pulse the new one also against the old.
-- @inline
--   chance_missed: For a bound, the chance that the absent side would be missed however high it is.
-- $one_sided_z_95 = 1.645: standard errors from the middle of a soft limit to its 95% bound
with channel_pairs as (
    select experiment, channel, reference as versus, true as is_over_reference from ratio_channels
    union all
    select experiment, new_channel, old_channel, false
    from pulse_samples
    join reference_channels using (experiment)
    where old_channel != reference
),

bases as (
    select normalized_levels.* exclude (channel), channel as versus
    from normalized_levels
    semi join channel_pairs
        on channel_pairs.experiment = normalized_levels.experiment and versus = normalized_levels.channel
),

differences as (
    select
        own.entity_key, own.kind, pairs_of.*,
        own.level - base.level as gap,
        own.log2_offset - base.log2_offset as log2_offset,
        greatest(own.ions, base.ions) as ions,
        coalesce(own.chance_missed, base.chance_missed) as chance_missed,
        (own.shared_error - base.shared_error) ^ 2 as shared_variance,
        case when own.softness is null and base.softness is null then $z_95 else $one_sided_z_95 end as z,
        -- A limit is open downward, and its softness is its error upward.
        z * sqrt(
            coalesce(own.error_below, 'inf') ^ 2 + coalesce(base.error_above, base.softness) ^ 2 + shared_variance
        ) as down,
        z * sqrt(
            coalesce(own.error_above, own.softness) ^ 2 + coalesce(base.error_below, 'inf') ^ 2 + shared_variance
        ) as up
    from channel_pairs as pairs_of
    join normalized_levels as own using (experiment, channel)
    join bases as base using (entity_key, kind, experiment, versus)
)

select
    entity_key, kind, experiment, channel, versus, is_over_reference,
    case when isinf(down) then gap + up when isinf(up) then gap - down else gap end as log2_ratio,
    gap - down as ci_low,
    gap + up as ci_high,
    log2_offset, ions, chance_missed
from differences
where isfinite(down) or isfinite(up)
