-- One row per protein group of `model_fits`.
-- @needs-design @rounds-model_levels
from model_fits where kind = 'protein'
