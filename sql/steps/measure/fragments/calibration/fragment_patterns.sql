-- One row per DIA run: the isotope patterns of its strongest labelled fragments, as `fit_purity` takes them.
-- @per-run @needs-windows
-- $most_purity_fragments = 200: the strongest show the pattern best; more would take longer to fit
-- $least_purity_fragments = 20: with fewer, the label's purity is not estimated from fragments
-- $fragment_pattern_below_mz = 1: a pattern is read from this far below the unlabelled fragment's mass
-- $fragment_pattern_above_mz = 20: to this far above its highest peak, to take in heavier satellites
-- $most_fragment_pattern_tolerance_ppm = 450: singly charged isotopes are resolved even in an ion trap
with strongest as (
    select run, ion, form, window_id, cycle, mz, fragment_mobility
    from fragment_calibrants
    where channel != 'light'
    qualify row_number() over (partition by run order by level desc, ion) <= $most_purity_fragments
),

with_adjacent_scans as (
    select run, ion, form, window_id, fragment_mobility, mz as top_mz, unnest([cycle - 1, cycle, cycle + 1]) as cycle
    from strongest
),

pattern_peaks as (
    select
        run, ion, form, scan, mz,
        mz / (1 + (offset_ppm + jump_share * jump_ppm) * $ppm) - $proton_mass as mass,
        intensity / detection_limit as level
    from with_adjacent_scans
    join window_scans using (run, window_id, cycle)
    join centroids using (run, scan)
    join fragment_calibrations using (run)
    where mz between form.mass - $fragment_pattern_below_mz and top_mz + $fragment_pattern_above_mz
        and mobility_fits(mobility, fragment_mobility, $typical_mobility_tolerance)
),

patterns as (
    select
        run, ion, form,
        count(distinct scan) as scans,
        list(struct_pack(mass, level) order by mz) as peaks
    from pattern_peaks
    group by run, ion, form
)

select
    run,
    list({'ion': ion::integer, 'form': form, 'scans': scans::integer, 'peaks': peaks}) as ions,
    least(min(tolerance_ppm), $most_fragment_pattern_tolerance_ppm) as tolerance_ppm
from patterns
join fragment_calibrations using (run)
group by run
having count(*) >= $least_purity_fragments
