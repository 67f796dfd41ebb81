-- One row per run and channel of its label.
-- @per-run @runs-together @public
--   sites: Each site of the label: the formula and mass that this channel adds, its mass above light, and its
--     deuterium atoms.
--   reporter_mz: For an isobaric kit, the m/z of its reporter ion.
select run, unnest(label_channels(label_definition), max_depth := 2)
from experiments
