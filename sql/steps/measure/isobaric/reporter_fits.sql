-- One row per isobaric run and kind of fragment spectrum: where its reporters lie, or why it has none that can be read.
-- @per-run @when-isobaric
--   spectrum_kind: The MS level and analyzer. An ion trap's MS2 spectra and an Orbitrap's MS3 have little in common.
-- $reporter_region_margin_mz = 0.4: enough for an ion trap's mass error
with kits as (
    select
        run,
        list(channel order by channel_index) as channel_names,
        list(reporter_mz order by channel_index) as kit_mzs,
        min(reporter_mz) - $reporter_region_margin_mz as region_low,
        max(reporter_mz) + $reporter_region_margin_mz as region_high
    from channels
    where reporter_mz is not null
    group by run
),

fragment_spectra as (
    select
        run, scan, coalesce(rt, position) as rt,
        concat_ws(' ', 'MS' || ms_level, nullif(regexp_extract(filter_string, '^[A-Z]+MS\b'), '')) as spectrum_kind
    from spectra
    where ms_level > 1
),

kind_sizes as (
    select run, spectrum_kind, count(*) as spectrum_count from fragment_spectra group by all
),

peak_lists as (
    select run, spectrum_kind, list((scan, rt, mz, intensity)) as peaks
    from centroids
    join fragment_spectra using (run, scan)
    join kits using (run)
    where mz between region_low and region_high and intensity > 0
    group by all
),

fits as materialized (
    select
        run, spectrum_kind, spectrum_count, channel_names,
        locate_reporters(peaks, kit_mzs, spectrum_count::integer) as fit
    from peak_lists
    join kind_sizes using (run, spectrum_kind)
    join kits using (run)
)

select run, spectrum_kind, spectrum_count, channel_names, unnest(fit)
from fits
