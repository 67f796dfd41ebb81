-- One row per MS2 spectrum of an isobaric run that has an MS1 scan before it.
-- @per-run @public @when-isobaric
--   purity: The share of the MS1 scan's signal in the isolation window, of m/z and any ion mobility, that is at the
--     precursor's isotopes.
with isolations as (
    select
        spectra.run, spectra.scan, precursor_mz,
        coalesce(mobility_low, spectra.mobility) as lowest_mobility,
        coalesce(mobility_high, spectra.mobility) as highest_mobility,
        ms1.scan as ms1_scan,
        coalesce(precursor_charge, $assumed_precursor_charge) as charge,
        coalesce(isolation_low, precursor_mz - $assumed_isolation_reach_mz) as low,
        coalesce(isolation_high, precursor_mz + $assumed_isolation_reach_mz) as high
    from spectra
    join faims_voltages as voltages
        on voltages.run = spectra.run and voltages.faims_voltage is not distinct from spectra.faims_voltage
    asof join ms1_scans as ms1
        on ms1.run = spectra.run and ms1.faims_index = voltages.faims_index and ms1.rt <= spectra.rt
    where ms_level = 2 and precursor_mz is not null and spectra.run in (select run from reporter_intensities)
),

-- Buckets of whole m/z make the search for centroids a hash join.
isolation_buckets as (
    select *, unnest(range(floor(low)::integer, floor(high)::integer + 1)) as bucket from isolations
),

centroid_buckets as (
    select run, scan as ms1_scan, mz, intensity, mobility, floor(mz)::bigint as bucket from centroids
),

isolated_centroids as (
    select
        run, scan, intensity,
        (mz - precursor_mz) * charge / $precursor_isotope_spacing_da as isotope_steps,
        mz * charge * greatest(tolerance_ppm, $least_precursor_purity_tolerance_ppm) * $ppm as tolerance_da,
        abs(isotope_steps - round(isotope_steps)) <= tolerance_da as is_precursor
    from isolation_buckets
    join centroid_buckets using (run, ms1_scan, bucket)
    join run_traits using (run)
    where mz between low and high
        -- A centroid stands for a peak that reaches this far to each side.
        and mobility_between(mobility, lowest_mobility - mobility_tolerance, highest_mobility + mobility_tolerance)
)

select run, scan, coalesce(sum(intensity) filter (is_precursor), 0) / nullif(sum(intensity), 0) as purity
from isolated_centroids
group by all
order by all
