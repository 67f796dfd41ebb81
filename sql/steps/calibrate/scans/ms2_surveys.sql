-- One row per MS2 spectrum with an MS1 scan that its precursor was taken from: the one that it names, or if that
-- cannot have held the precursor, the last one before it that can.
-- @per-run @needs-spectra
--   jump_ppm: That of the survey scan, which the precursor's m/z shares.
with fragment_spectra as (
    select run, scan, rt, faims_voltage, precursor_mz, parent_id from spectra where ms_level = 2 and precursor_mz > 0
),

named as (
    select own.run, own.scan, min(parent.scan) as survey_scan
    from fragment_spectra as own
    join spectra as parent on parent.run = own.run and parent.native_id = own.parent_id
    where parent.ms_level = 1
        and (parent.faims_voltage = own.faims_voltage) is not false
        and (own.precursor_mz between parent.scan_low and parent.scan_high) is not false
    group by all
),

of_series as (
    select own.run, own.scan, own.rt, series_id
    from fragment_spectra as own
    join scan_series as series
        on series.run = own.run and (series.faims_voltage = own.faims_voltage) is not false
    where precursor_mz between range_low and range_high
),

latest as (
    select own.run, own.scan, arg_max(struct_pack(scan := ms1.scan, jump_ppm), (ms1.rt, ms1.scan)) as survey
    from of_series as own
    asof join ms1_scans as ms1 on ms1.run = own.run and ms1.series_id = own.series_id and ms1.rt <= own.rt
    group by all
),

survey_jumps as (
    select run, scan as survey_scan, jump_ppm from ms1_scans
)

select
    run, scan,
    coalesce(named.survey_scan, survey.scan) as survey_scan,
    coalesce(survey_jumps.jump_ppm, survey.jump_ppm, 0) as jump_ppm
from named
left join survey_jumps using (run, survey_scan)
full join latest using (run, scan)
order by run, scan
