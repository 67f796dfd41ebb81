-- One row per peptide or site and pair of conditions: `peptide_tests` with their names.
-- @inline
select kind, site_id, protein, peptide, condition, versus, peptide_tests.* exclude (entity, question), basis
from peptide_tests
join entities using (entity)
join questions using (question)
where contrast is null
