-- One row per elution peak and scan within its bounds: the shape that all its isotopes, charges and channels were
-- fitted to.
--   height: 1 at the apex.
select run, target_id, unnest(profile, recursive := true) from _steps.envelope_fits where target_id > 0
