-- An XIC: the intensity near an m/z in each MS1 scan, or in each MS2 spectrum whose isolation window holds `precursor`.
create or replace macro chromatogram(
    wanted_run, wanted_mz, ppm := 10, rt_from := 0, rt_to := 1e9, precursor := null
) as table
    with summed_by_scan as (
        select scan, sum(intensity) as intensity
        from centroids
        where run = wanted_run
            and mz between wanted_mz * (1 - ppm::double / 1e6) and wanted_mz * (1 + ppm::double / 1e6)
        group by scan
    )

    select scan, rt, coalesce(intensity, 0) as intensity
    from spectra
    left join summed_by_scan using (scan)
    where run = wanted_run
        and rt between rt_from and rt_to
        and case
            when precursor is null then ms_level = 1
            else ms_level = 2 and precursor between isolation_low and isolation_high
        end
    order by rt
