-- One row per peptide and site of `model_fits`. They are most of the work, which the proteins' results do not need.
-- @needs-design @rounds-model_levels
from model_fits where kind != 'protein'
