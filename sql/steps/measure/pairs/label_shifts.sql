-- One row per run and combination of labelled sites that a peptide may have, with each channel's mass above light.
-- @per-run @runs-together
select run, unnest(site_combinations(label_definition), max_depth := 2)
from experiments
