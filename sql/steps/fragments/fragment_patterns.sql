-- One row per DIA run: the isotope patterns of its strongest labelled fragments, as `fit_purity` takes them.
-- @per-run @needs-windows
with strongest as (
    from fragment_calibrants
    where channel != 'light'
    qualify row_number() over (partition by run order by level desc, ion) <= 200
),

patterns as (
    select
        run, ion, form, count(distinct scan) as scans,
        list({
            'mass': centroids.mz / (1 + offset_ppm * 1e-6) - ion_mz(0, 1), 'level': intensity / detection_limit
        } order by centroids.mz) as peaks
    from (select * exclude (cycle), unnest([cycle - 1, cycle, cycle + 1]) as cycle from strongest) as ions
    join window_scans using (run, window_id, cycle)
    join centroids using (run, scan)
    join fragment_calibrations using (run)
    where centroids.mz between form.mass - 1 and ions.mz + 20
    group by run, ion, form
)

select
    run, list({'ion': ion::integer, 'form': form, 'scans': scans::integer, 'peaks': peaks}) as ions,
    -- Singly charged isotopes are resolved even in an ion trap.
    least(min(tolerance_ppm), 450) as tolerance_ppm
from patterns
join fragment_calibrations using (run)
group by run
having count(*) >= 20
