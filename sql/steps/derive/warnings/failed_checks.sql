-- One row per run and thing that must be true of its results and is not, with the likely cause.
-- @inline
-- $most_conflicting_charge_share = 0.25: sound runs have a few percent
with without_precursors as (
    select run, format(
        'From {:.1f} to {:.1f} min, {} of {} identified ions have no peak in the MS1 scans. ',
        rt_from / 60, rt_to / 60, missing, sought
    ) || case
        when cause = 'no_scans' then 'It has no MS1 scans there. Check that the conversion kept all scans.'
        when cause = 'empty_scans' then 'The scans are nearly empty there, as when the spray fails.'
        when set_tolerance is not null then format('--tolerance-ppm {} may be too narrow.', set_tolerance)
        else 'Most likely those matches are false or of another run, or the mass error was too large to be followed.'
    end as message
    from missing_precursors
),

unused_channels as (
    select run, channel from design where is_unused(condition)
),

silent_in_use as (
    select run, channel, channel_index, is_reporter
    from silent_channels
    join channels using (run, channel)
    anti join unused_channels using (run, channel)
),

without_signal as (
    select run, format(
        'Most peptides have no signal in the channel {}. {} If it holds no sample, give it the condition "empty" in '
        || '--design; until then its ratios are bounds that may pass for changes.',
        string_agg(channel, ', nor in ' order by channel_index),
        case
            when bool_or(is_reporter) then 'Most likely the channel is empty, its labelling failed, or --label names '
                || 'another kit; at low resolution it may have merged into a stronger neighbour.'
            else 'Most likely the channel is empty, or --label is not the one that was used.'
        end
    ) as message
    from silent_in_use
    group by run
),

without_reporters as (
    select run, format('Only {} of its {} accepted PSMs have reporters. ', with_reporters, accepted) || case
        when has_unresolved_spectra then 'In the other spectra the resolution is too low to tell them apart.'
        else 'Most likely their MS3 or partner spectra are missing, or the matches name other scans.'
    end as message
    from missing_reporters
),

charges_disagree as (
    select run, format(
        'In {} of {} peptides two charge states {}. ', conflicting, compared,
        case when is_in_time then 'do not elute together' else 'give other ratios' end
    ) || case
        when run in (select run from reporter_positions)
            then 'Most likely the reporters are of other precursors: check co-isolation, and the conversion.'
        else 'Most likely other ions are measured in their place: check --label, the matches and the resolution.'
    end as message
    from charge_conflicts
    where conflicting >= greatest($fewest_values_for_run_check, $most_conflicting_charge_share * compared)
)

select run, 'missing_precursors' as topic, message from without_precursors
union all select run, 'silent_channel', message from without_signal
union all select run, 'missing_reporters', message from without_reporters
union all select run, 'charges_disagree', message from charges_disagree
