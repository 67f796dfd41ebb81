-- One row per run that has both spectra and PSMs. Only such a run can learn from its identifications.
-- @per-run @inline
select run from experiments where not is_imported and run in (select run from psms)
