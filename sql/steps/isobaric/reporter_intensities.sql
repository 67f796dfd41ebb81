-- One row per fragment spectrum and reporter of an isobaric kit, identified or not.
-- @per-run @public @when-isobaric
--   scan: The MS2 spectrum.
--   reporter_scan: The spectrum that the reporters were read from: its MS3, if the run has those.
--   raw_intensity: The centroid at the reporter's m/z; 0 if there is none.
--   intensity: After the correction for impurities.
--   noise: The lowest centroid of that spectrum.
with sources_of as (
    select
        own.run, own.scan as reporter_scan,
        if(own.ms_level = 2, own.scan, coalesce(parent.scan, own.previous)) as scan
    from (select *, max(scan) filter (ms_level = 2) over (partition by run order by position) as previous,
        max(ms_level) over (partition by run) as deepest from spectra) as own
    left join spectra as parent on parent.run = own.run and parent.native_id = own.parent_id and parent.ms_level = 2
    where own.ms_level = deepest and deepest > 1
),

nearest as (
    select run, scan as reporter_scan, channel, arg_min(intensity, (abs(mz - reporter_mz), mz)) as height, min(abs(mz - reporter_mz)) as gap
    from (select *, round(mz) as nominal from centroids where mz between 112 and 136 and intensity > 0)
    semi join (select run, reporter_scan as scan from sources_of) using (run, scan)
    join (select *, round(reporter_mz) as nominal from channels) using (run, nominal)
    group by all
),

-- Half the 6 mDa between N and C reporters; wider if the kit has no such pairs and the analyzer needs it.
tolerances as (
    select run, if(bool_or(channel like '%C'), 0.003, least(greatest(5 * median(gap), 0.003), 0.3)) as tolerance from nearest group by run
),

listed as materialized (
    select run, scan, reporter_scan, list(channel order by channel_index) as names, list(raw order by channel_index) as raws,
        correct_reporters(raws, list(reporter_mz order by channel_index), flatten(list(percent order by channel_index))) as corrected
    from (
        select *, if(gap <= tolerance, height, 0)::double as raw,
            coalesce(sheet[channel], sheet[channel || 'N'], sheet[rtrim(channel, 'N')], [0, 0, 0, 0]) as percent
        from sources_of
        join channels using (run)
        join tolerances using (run)
        left join nearest using (run, reporter_scan, channel)
        cross join (select setting('impurities')::json::map(varchar, double[]) as sheet)
        where reporter_mz is not null
    )
    group by run, scan, reporter_scan
)

select run, scan, reporter_scan, unnest(names) as channel, unnest(raws) as raw_intensity, unnest(corrected) as intensity, noise
from listed
left join (select run, scan as reporter_scan, min(intensity) as noise from centroids where intensity > 0 group by all) using (run, reporter_scan)
order by run, scan
