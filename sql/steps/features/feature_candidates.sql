-- One row per isotope cluster, with the verdict of the width, shape and fractional-mass tests.
-- @per-run
with measured as (
    select
        clusters.*,
        apex.faims_index,
        round((mz - ion_mz(0, 1)) * charge, 6) as mass,
        first.rt as rt_start, last.rt as rt_end,
        round(height / apex.detection_limit, 3) as level,
        len(elution) >= least(greatest(3, coalesce(setting('min_peak_width')::double, peak_width / 3) / cycle_time), scans)
            as is_wide,
        -- Solvent ions never come down. A peak at the edge of the run may not get the chance.
        least(elution[1], elution[-1]) < 0.6 or level < 4 or first_cycle = lane_start or first_cycle + len(elution) = lane_start + scans as is_peak
    from (from traced_features union all from gistool_features) as clusters
    join run_traits using (run)
    join ms1_scans as first on first.run = clusters.run and first.cycle = first_cycle
    join ms1_scans as apex on apex.run = clusters.run and apex.cycle = apex_cycle
    join ms1_scans as last on last.run = clusters.run and last.cycle = first_cycle + len(elution) - 1
    join (select run, faims_index, min(cycle) as lane_start, count(*) as scans from ms1_scans group by all) as extents
        on extents.run = clusters.run and extents.faims_index = apex.faims_index
),

-- A label moves the zone by the mass defects of its tags.
tags as (
    select run, least(min(defect), 0) as lower, greatest(max(defect), 0) as higher
    from (select run, unnest(defects) as defect from label_shifts)
    group by run
),

zoned as (
    select
        measured.*,
        mass - defect - (coalesce(lower + higher, 0)) / 2 as centred,
        abs(centred - round(centred))
        <= 3.5 * defect_sd + 0.03 + coalesce(higher - lower, 0) / 2 + mass * tolerance_ppm * 1e-6 as is_allowed
    from measured
    join run_traits using (run)
    left join tags using (run)
    left join peptide_bands on band = floor(mass / 20)
)

select
    run,
    row_number() over (partition by run order by rt, mz, charge, faims_index)::integer as feature_id,
    * exclude (run, is_wide, is_peak, centred, is_allowed),
    is_allowed is false as is_forbidden,
    case
        when not is_wide then 'too_narrow'
        when not is_peak then 'no_peak_shape'
        -- When most masses fail, the calibration is at fault and not the masses.
        when is_forbidden and avg(is_forbidden::integer) filter (is_wide and is_peak) over (partition by run) <= 0.5
            then 'forbidden_mass'
        else 'accepted'
    end as status
from zoned
order by run, feature_id
