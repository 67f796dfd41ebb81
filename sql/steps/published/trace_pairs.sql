-- One row per identified ion and channel other than light: its XIC beside light's, less any background set by hand.
-- @per-run @inline
with light_xics as (
    select run, ion_id, peptide, charge, deuterium, intensities from summed_traces where channel = 'light'
)

select
    run, ion_id, peptide, charge, channel, first_match, last_match, times,
    other.deuterium - light_xics.deuterium as deuterium,
    set_start, set_end,
    less_background(light_xics.intensities, set_background(backgrounds, charge, 'light')) as light,
    less_background(other.intensities, set_background(backgrounds, charge, other.channel)) as heavy
from summed_traces as other
join light_xics using (run, ion_id, peptide, charge)
left join corrections using (run, peptide)
where isotopes = 'major' and channel != 'light'
