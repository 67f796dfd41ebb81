-- One row per MS2 spectrum, spectrum that its reporters are read from, and reporter: the centroid at the reporter's
-- m/z, or 0 if there is none.
-- @per-run @inline @when-isobaric
with in_file_order as (
    select
        run, scan, ms_level, parent_id,
        max(scan) filter (ms_level = 2) over (partition by run order by position) as latest_ms2_scan,
        max(ms_level) over (partition by run) as deepest_level
    from spectra
),

-- Reporters are read from MS3 if the run has any. One that names no parent belongs to the MS2 spectrum before it.
reporter_scans as (
    select
        own.run,
        own.scan as reporter_scan,
        if(own.ms_level = 2, own.scan, coalesce(parent.scan, latest_ms2_scan)) as scan
    from in_file_order as own
    left join spectra as parent on parent.run = own.run and parent.native_id = own.parent_id and parent.ms_level = 2
    where own.ms_level = deepest_level and deepest_level > 1
),

reporter_region as (
    select run, scan as reporter_scan, mz, intensity, round(mz) as nominal_mz
    from centroids
    where mz between $lowest_reporter_mz and $highest_reporter_mz and intensity > 0
),

kit as (
    select run, channel, reporter_mz, round(reporter_mz) as nominal_mz from channels
),

nearest_centroids as (
    select
        run, reporter_scan, channel,
        arg_min(intensity, (abs(mz - reporter_mz), mz)) as height,
        min(abs(mz - reporter_mz)) as mz_error
    from reporter_region
    semi join reporter_scans using (run, reporter_scan)
    join kit using (run, nominal_mz)
    group by all
),

-- N and C reporters must be kept apart. A kit without such pairs gets as wide a tolerance as the analyzer needs.
tolerances as (
    select
        run,
        bool_or(channel like '%C') as has_n_and_c,
        greatest($reporter_tolerance_in_errors * median(mz_error), $least_reporter_tolerance_mz) as needed,
        if(has_n_and_c, $least_reporter_tolerance_mz, least(needed, $most_reporter_tolerance_mz)) as tolerance
    from nearest_centroids
    group by run
)

select
    run, scan, reporter_scan, channel, channel_index, reporter_mz,
    if(mz_error <= tolerance, height, 0)::double as raw_intensity
from reporter_scans
join channels using (run)
join tolerances using (run)
left join nearest_centroids using (run, reporter_scan, channel)
where reporter_mz is not null
