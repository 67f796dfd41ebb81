-- One row per feature, or pair's light feature, of an aligned run: the group that it forms with those of other runs.
-- @public @across-runs @matches-optional
--   group_id: The same for the same ion in all comparable runs, identified or not.
--   mass: On the reference run's scale.
--   rt: On the reference run's scale.
--   intensity: Peak area.
--   peptide: What it was identified as in this run, if anything.
with by_mass as (
    select *, count_if(is_new) over (order by reference, charge, mass, run, feature_id) as slice
    from (
        select *, coalesce(ppm_above(mass, lag(mass) over (partition by reference, charge order by mass, run, feature_id)) > 4 * mass_sd_ppm, true) as is_new
        from aligned_ions
    )
),

by_time as (
    select *, count_if(is_later) over (order by slice, rt, run, feature_id) as stretch
    from (select *, coalesce(rt - lag(rt) over (partition by slice order by rt, run, feature_id) > 4 * rt_sd, true) as is_later from by_mass)
),

-- Masses were chained over the whole run; within one stretch of time they may come apart.
again as (
    select *, coalesce(ppm_above(mass, lag(mass) over (partition by stretch order by mass, run, feature_id)) > 4 * mass_sd_ppm, true) as is_apart
    from by_time
)

select count_if(is_apart) over (order by stretch, mass, run, feature_id)::integer as group_id, run, feature_id, charge, mass, rt, intensity, peptide
from again
order by group_id, run
