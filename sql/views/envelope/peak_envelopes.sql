-- One row per elution peak, charge and isotope window: its area against the fit.
--   channel: The channel that has the largest share of the window.
--   mz: The window's m/z, by theory.
--   observed: Its area; 0 if nothing was found.
--   fitted: The area that the fit puts there, from all channels.
--   clean: The chance that no interference adds to it.
with window_areas as (
    select run, target_id, unnest(windows, recursive := true) from _steps.envelope_fits
),

peptides_of_peaks as (
    select run, target_id, peptide_id from _steps.targets
)

select
    run, target_id, charge, channel, isotope,
    ion_mz(mass, charge) as mz,
    observed, predicted as fitted, clean
from window_areas
join peptides_of_peaks using (run, target_id)
join _steps.peptide_isotopes using (run, peptide_id, isotope)
join channels using (run, channel_index)
