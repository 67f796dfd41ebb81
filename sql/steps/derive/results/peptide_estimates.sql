-- One row per peptide or site and pair of conditions with a change that is no bound.
-- @inline
select entity_key, kind, condition, versus, log2_change
from peptide_tests
join entities using (entity)
join questions using (question)
where contrast is null and isfinite(ci_high - ci_low)
