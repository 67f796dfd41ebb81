-- One row per thing that a run was found to do otherwise than expected, and that was allowed for.
-- @inline
-- $warning_reporter_shift_mz = 0.003: half the distance between N and C reporters
-- $warning_merged_reporter_share = 0.02: a few spectra have another ion between two reporters
with jumping as (
    select run, format(
        'Its mass error jumps {}, as when a lock mass is lost{}: {}. That is corrected; see mass_calibration.',
        case when jumps = 1 then 'once' else jumps || ' times' end,
        case when jumps > len(largest) then ', among them' else '' end,
        array_to_string(list_transform(largest, lambda jump:
            format('{:+.0f} ppm at {:.1f} min', jump.change, jump.rt / 60)
        ), ', ')
    ) as message
    from mass_steps
    where jumps > 0
),

scan_counts as (
    select run, count(*) as quantified from ms1_scans group by run
),

other_kinds as (
    select run, format(
        '{} of its {} MS1 scans are not quantified. They are of another polarity, analyzer or source voltage, or of a '
        || 'range that the others cover.',
        count(*) - min(quantified), count(*)
    ) as message
    from spectra
    join scan_counts using (run)
    where ms_level = 1 and rt is not null
    group by run
    having count(*) > min(quantified)
),

moved_reporters as (
    select run, channel, channel_index, arg_max(found_mz, found_in) - min(reporter_mz) as shift
    from reporter_positions
    join channels using (run, channel)
    group by run, channel, channel_index
    having abs(shift) > greatest($warning_reporter_shift_mz, min(tolerance) / 2)
),

moved as (
    select run, format(
        'Reporters lie beside their m/z, and are read where they are: {}. A poor calibration moves all of them, and '
        || 'the first TMT 6-plex has 127 and 129 about 6 mDa higher.',
        string_agg(format('{} by {:+.1f} mDa', channel, 1000 * shift), ', ' order by channel_index)
    ) as message
    from moved_reporters
    group by run
),

merged_counts as (
    select run, len(list_filter(shifts, lambda own: own.is_merged)) as merged, len(shifts) as with_reporters
    from reporter_fits
),

merged as (
    select run, format(
        'In {} spectra two reporters have merged into one peak, as at too low a resolution. Those are not read.',
        sum(merged)
    ) as message
    from merged_counts
    group by run
    having sum(merged) > $warning_merged_reporter_share * sum(with_reporters)
)

select run, 'mass_jump' as topic, message from jumping
union all select run, 'other_scans', message from other_kinds
union all select run, 'moved_reporters', message from moved
union all select run, 'merged_reporters', message from merged
