-- One row per DIA run and step of recorded level: the detector's response in MS2 spectra, from the isotopes of light
-- fragments. The columns are those of `fit_response`.
-- @per-run @needs-windows
-- $most_response_fragments = 1500: the highest span the widest range, and more cost time
with resolved_runs as (
    select run, tolerance_ppm
    from fragment_calibrations
    where mass_sd < $most_resolved_mass_sd_ppm and setting('detector') != 'linear'
),

fragment_ions as (
    select run, precursor_id, fragment_id, max(intensity) as height
    from fragment_points
    join fragment_windows using (run, precursor_id, fragment_id, isotope)
    semi join resolved_runs using (run)
    where channel_index = 0
    group by run, precursor_id, fragment_id
    having count(distinct isotope) > 1
    qualify row_number() over (partition by run order by height desc, precursor_id, fragment_id)
        <= $most_response_fragments
),

xics as (
    select
        run, precursor_id, fragment_id, isotope,
        shares[1] as share,
        list(if(abs(error_ppm) <= tolerance_ppm, intensity / detection_limit, 0)::float order by cycle) as levels
    from fragment_ions
    join fragment_windows using (run, precursor_id, fragment_id)
    join precursor_scans using (run, precursor_id)
    join resolved_runs using (run)
    left join fragment_points using (run, precursor_id, fragment_id, isotope, cycle)
    where shares[1] > (1 - $least_reaching_share) * list_sum(shares)
    group by run, precursor_id, fragment_id, isotope, share
),

numbered as (
    select *, dense_rank() over (partition by run order by precursor_id, fragment_id)::integer as ion from xics
),

isotope_lists as (
    select run, list((ion, isotope, share, true, levels)) as isotopes from numbered group by run
)

select run, unnest(fit_response(isotopes, $response_steps_per_log2, $last_response_step), max_depth := 2)
from isotope_lists
