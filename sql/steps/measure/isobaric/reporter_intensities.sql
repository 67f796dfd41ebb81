-- One row per MS2 spectrum with reporters, identified or not, and reporter of the isobaric kit.
-- @per-run @public @when-isobaric
--   scan: The MS2 spectrum.
--   reporter_scan: The spectrum that the reporters were read from: its MS3, itself, or a partner MS2.
--   raw_intensity: The centroid where the reporter was found to lie; 0 if there is none.
--   intensity: After the correction for impurities.
--   noise: The lowest centroid of that spectrum.
with impurity_sheet as (
    select setting('impurities')::json::map(varchar, double[]) as sheet
),

-- A sheet may write a channel with or without its N. One that it does not list is pure.
with_impurities as (
    select
        run, scan, reporter_scan, channel, channel_index, reporter_mz, raw_intensity,
        coalesce(sheet[channel], sheet[channel || 'N'], sheet[rtrim(channel, 'N')], [0, 0, 0, 0]) as percentages
    from raw_reporters
    join reporter_scans using (run, reporter_scan)
    join channels using (run, channel)
    cross join impurity_sheet
),

corrected as materialized (
    select
        run, scan, reporter_scan,
        list(channel order by channel_index) as channel_names,
        list(raw_intensity order by channel_index) as raw_intensities,
        correct_reporters(
            raw_intensities, list(reporter_mz order by channel_index), flatten(list(percentages order by channel_index))
        ) as intensities
    from with_impurities
    group by run, scan, reporter_scan
),

noise_levels as (
    select run, scan as reporter_scan, min(intensity) as noise from centroids where intensity > 0 group by all
)

select
    run, scan, reporter_scan,
    unnest(channel_names) as channel,
    unnest(raw_intensities) as raw_intensity,
    unnest(intensities) as intensity,
    noise
from corrected
left join noise_levels using (run, reporter_scan)
order by run, scan
