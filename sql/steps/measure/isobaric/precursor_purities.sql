-- One row per MS2 spectrum of an isobaric run that has a survey scan.
-- @per-run @public @when-isobaric
--   purity: The share of the survey scan's signal in the isolation window, of m/z and any ion mobility, that is at
--     the precursor's isotopes.
--   survey_scan: The MS1 scan that the spectrum names, or else the last one of its kind before it.
-- $assumed_precursor_charge = 2: where the file gives none; the commonest of tryptic peptides
-- $assumed_isolation_reach_mz = 1: to each side of the precursor, where the file gives no isolation window
-- $least_precursor_purity_tolerance_ppm = 15: leaves room for the error of the recorded precursor m/z
with isolations as (
    select
        spectra.run, spectra.scan, precursor_mz,
        coalesce(mobility_low, spectra.mobility) as lowest_mobility,
        coalesce(mobility_high, spectra.mobility) as highest_mobility,
        survey_scan, jump_ppm,
        coalesce(precursor_charge, $assumed_precursor_charge) as charge,
        coalesce(isolation_low, precursor_mz - $assumed_isolation_reach_mz) as low,
        coalesce(isolation_high, precursor_mz + $assumed_isolation_reach_mz) as high
    from spectra
    join ms2_surveys using (run, scan)
    where spectra.run in (select run from reporter_intensities)
),

-- Buckets of whole m/z make the search for centroids a hash join.
isolation_buckets as (
    select *, unnest(range(floor(low)::integer, floor(high)::integer + 1)) as bucket from isolations
),

centroid_buckets as (
    select run, scan as survey_scan, mz, intensity, mobility, floor(mz)::bigint as bucket from centroids
),

isolated_centroids as (
    select
        run, scan, survey_scan, intensity,
        mz * charge * greatest(tolerance_ppm, $least_precursor_purity_tolerance_ppm) * $ppm as tolerance_da,
        -- The precursor's m/z may be from before a jump of the mass error.
        [
            (seen - precursor_mz) * charge / $precursor_isotope_spacing_da for seen in [mz, mz / (1 + jump_ppm * $ppm)]
        ] as isotope_steps,
        list_min([abs(steps - round(steps)) for steps in isotope_steps]) <= tolerance_da as is_precursor
    from isolation_buckets
    join centroid_buckets using (run, survey_scan, bucket)
    join run_traits using (run)
    where mz between low and high
        -- A centroid stands for a peak that reaches this far to each side.
        and mobility_between(mobility, lowest_mobility - mobility_tolerance, highest_mobility + mobility_tolerance)
)

select
    run, scan,
    coalesce(sum(intensity) filter (is_precursor), 0) / nullif(sum(intensity), 0) as purity,
    survey_scan
from isolated_centroids
group by all
order by all
