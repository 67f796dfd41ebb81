-- One row per transition of a run: its recorded chromatogram, or one drawn from PRM spectra. Unlisted ones have no peptide.
-- @per-run @needs-windows @matches-optional
with recorded as (
    select
        recorded.run, peptide, charge, channel, coalesce(fragment, native_id) as fragment, rt, library_intensity,
        coalesce(listed.precursor_mz, recorded.precursor_mz) as precursor_mz, recorded.product_mz, times, intensities
    from recorded_chromatograms as recorded
    left join listed_transitions as listed
        on listed.run = recorded.run and abs(listed.precursor_mz - recorded.precursor_mz) <= transition_tolerance()
        and abs(listed.product_mz - recorded.product_mz) <= transition_tolerance()
    -- Of several with the same masses, as in scheduled methods, the one that covers the expected time.
    qualify peptide is null or row_number() over (partition by recorded.run, peptide, charge, channel, fragment order by
        (rt between times[1] and times[-1]) desc,
        abs(listed.precursor_mz - recorded.precursor_mz) + abs(listed.product_mz - recorded.product_mz), chromatogram
    ) = 1
),

isolated as materialized (
    select listed.*, window_id, row_number() over (order by peptide, charge, channel, fragment, window_id) as number
    from listed_transitions as listed
    join isolation_windows as windows on windows.run = listed.run and precursor_mz between mz_low and mz_high
    qualify row_number() over (partition by listed.run, peptide, charge, channel, fragment order by abs(mz_low + mz_high - 2 * precursor_mz)) = 1
),

hits as (
    select run, number, scan, sum(intensity) as intensity
    from (select *, unnest(list_distinct([floor(product_mz - 0.5), floor(product_mz + 0.5)])) as bucket from isolated)
    join fragment_calibrations using (run)
    join (select *, floor(mz) as bucket from centroids join (select run, scan, window_id from window_scans) using (run, scan))
        using (run, window_id, bucket)
    where abs(ppm_above(mz, product_mz) - offset_ppm) <= tolerance_ppm
    group by all
),

drawn as (
    select run, number, list(rt order by rt) as times, list(coalesce(intensity, 0) order by rt) as intensities
    from (select run, number, window_id from isolated)
    join window_scans using (run, window_id)
    left join hits using (run, number, scan)
    group by all
)

select row_number() over (partition by run order by peptide, charge, precursor_mz, product_mz, fragment)::integer as trace_id, *
from (from recorded union all by name select * exclude (number, window_id) from isolated join drawn using (run, number))
where len(times) >= 3 and times[-1] > times[1]
