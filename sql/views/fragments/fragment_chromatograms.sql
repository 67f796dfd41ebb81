-- One row per precursor of a DIA run, fragment, channel and spectrum with a centroid: the XICs behind
-- `fragment_ratios`.
--   precursor_id: The precursor's number within its run.
--   charge: The precursor's.
--   rt: The time of the light channel's spectrum in that cycle.
--   intensity: Summed over the fragment's isotopes.
--   is_in_peak: Whether it is within the peak's bounds.
with fragment_names as (
    select run, precursor_id, fragment_id, isotope, fragment, channel_index from _steps.fragment_windows
),

light_scans as (
    select
        run, precursor_id, peptide_id, charge, scans.rt,
        scans.cycle - first_cycle as cycle  -- as `fragment_points` counts them
    from _steps.fragment_spans
    join _steps.xic_scans as scans using (run, window_id)
    where channel_index = 0 and scans.cycle between first_cycle and last_cycle
),

fitted_bounds as (
    select run, precursor_id, profile[1].rt as rt_start, profile[-1].rt as rt_end from _steps.fragment_fits
)

select
    run, precursor_id, peptide, charge, fragment, channel, rt,
    sum(intensity) as intensity,
    coalesce(rt between rt_start and rt_end, false) as is_in_peak
from _steps.fragment_points
join fragment_names using (run, precursor_id, fragment_id, isotope)
join light_scans using (run, precursor_id, cycle)
join fitted_bounds using (run, precursor_id)
join _steps.identified_peptides using (run, peptide_id)
join channels using (run, channel_index)
group by run, precursor_id, peptide, charge, fragment, channel, rt, rt_start, rt_end
