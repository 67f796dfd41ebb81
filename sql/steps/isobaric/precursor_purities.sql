-- One row per MS2 spectrum of an isobaric run that has a survey scan before it.
-- @per-run @public @when-isobaric
--   purity: The share of the survey scan's signal in the isolation window that is at the precursor's isotopes.
with isolated as (
    select
        spectra.run, spectra.scan, survey.scan as survey_scan, precursor_mz, coalesce(precursor_charge, 2) as charge,
        coalesce(isolation_low, precursor_mz - 1) as low, coalesce(isolation_high, precursor_mz + 1) as high
    from spectra
    join faims_voltages on faims_voltages.run = spectra.run and faims_voltages.faims_voltage is not distinct from spectra.faims_voltage
    asof join ms1_scans as survey on survey.run = spectra.run and survey.faims_index = faims_voltages.faims_index and survey.rt <= spectra.rt
    where ms_level = 2 and precursor_mz is not null and spectra.run in (select run from reporter_intensities)
),

inside as (
    select run, scan, intensity, (mz - precursor_mz) * charge / 1.003 as steps, mz * charge * greatest(tolerance_ppm, 15) * 1e-6 as reach
    from (select *, unnest(range(floor(low)::integer, floor(high)::integer + 1)) as bucket from isolated)
    join (select run, scan as survey_scan, mz, intensity, floor(mz)::bigint as bucket from centroids) using (run, survey_scan, bucket)
    join run_traits using (run)
    where mz between low and high
)

select run, scan, coalesce(sum(intensity) filter (abs(steps - round(steps)) <= reach), 0) / nullif(sum(intensity), 0) as purity
from inside
group by all
order by all
