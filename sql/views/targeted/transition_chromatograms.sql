-- One row per SRM or PRM transition and point: the data behind `transition_areas`.
--   intensity: As recorded, or summed within the tolerance.
select run, peptide, charge, channel, fragment, unnest(times) as rt, unnest(intensities) as intensity
from _steps.transition_traces
