-- One row per feature, accepted or not, and scan of its elution.
--   height: As measured; 1 at the smoothed apex.
select run, feature_id, scan, rt, height
from (
    select run, feature_id, first_cycle + generate_subscripts(elution, 1) - 1 as cycle, unnest(elution) as height
    from _steps.feature_candidates
)
join _steps.ms1_scans using (run, cycle)
