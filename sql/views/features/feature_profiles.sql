-- One row per feature, accepted or not, and scan of its elution.
--   height: As measured; 1 at the smoothed apex.
with heights_by_cycle as (
    select
        run, feature_id,
        first_cycle + generate_subscripts(elution, 1) - 1 as cycle,
        unnest(elution) as height
    from _steps.feature_candidates
)

select run, feature_id, scan, rt, height
from heights_by_cycle
join _steps.ms1_scans using (run, cycle)
