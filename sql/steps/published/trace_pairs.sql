-- One row per identified ion and channel other than light: its trace beside light's.
-- @per-run @inline
select
    run, ion_id, peptide, charge, other.channel, other.first_match, other.last_match, other.times,
    other.deuterium - light.deuterium as deuterium, set_start, set_end,
    less_background(light.intensities, set_background(backgrounds, charge, 'light')) as light,
    less_background(other.intensities, set_background(backgrounds, charge, other.channel)) as heavy
from (from summed_traces where isotopes = 'major' and channel != 'light') as other
join (from summed_traces where channel = 'light') as light using (run, ion_id, peptide, charge)
left join corrections using (run, peptide)
