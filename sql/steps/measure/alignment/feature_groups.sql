-- One row per feature, or pair's light feature, of an aligned run: the group that it forms with those of other runs.
-- @public @across-runs @matches-optional
--   group_id: The same for the same ion in all comparable runs, identified or not.
--   mass: On the reference run's scale.
--   rt: On the reference run's scale.
--   mobility: 1/K0 on the reference run's scale.
--   intensity: Peak area.
--   peptide: What it was identified as in this run, if anything.
-- $feature_group_gap_mass_sds = 4: a wider gap in mass starts a group; trades split ions against merged ones
-- $feature_group_gap_rt_sds = 4: the same in time
-- $feature_group_gap_mobility_sds = 4: and in ion mobility

-- Ions are sorted and cut at every wide gap: by mass, then by time, then by mass again, then by mobility.
with mass_gaps as (
    select *, ppm_above(mass, lag(mass) over by_mass) > $feature_group_gap_mass_sds * mass_sd_ppm as follows_mass_gap
    from aligned_ions
    window by_mass as (partition by reference, charge order by mass, run, feature_id)
),

mass_groups as (
    select
        *,
        count_if(coalesce(follows_mass_gap, true)) over (
            order by reference, charge, mass, run, feature_id
        ) as mass_group
    from mass_gaps
),

time_gaps as (
    select *, rt - lag(rt) over by_time > $feature_group_gap_rt_sds * rt_sd as follows_time_gap
    from mass_groups
    window by_time as (partition by mass_group order by rt, run, feature_id)
),

time_groups as (
    select *, count_if(coalesce(follows_time_gap, true)) over (order by mass_group, rt, run, feature_id) as time_group
    from time_gaps
),

-- Masses were chained over the whole run; within one stretch of time they may come apart.
remaining_gaps as (
    select *, ppm_above(mass, lag(mass) over by_mass) > $feature_group_gap_mass_sds * mass_sd_ppm as follows_gap
    from time_groups
    window by_mass as (partition by time_group order by mass, run, feature_id)
),

ion_groups as (
    select *, count_if(coalesce(follows_gap, true)) over (order by time_group, mass, run, feature_id) as ion_group
    from remaining_gaps
),

mobility_gaps as (
    select
        *,
        row_number() over by_mobility = 1 or not mobility_fits(
            mobility, lag(mobility) over by_mobility, $feature_group_gap_mobility_sds * mobility_sd
        ) as starts_group
    from ion_groups
    window by_mobility as (partition by ion_group order by mobility, run, feature_id)
)

select
    count_if(starts_group) over (order by ion_group, mobility, run, feature_id)::integer as group_id,
    run, feature_id, charge, mass, rt, intensity, peptide, mobility
from mobility_gaps
order by group_id, run
