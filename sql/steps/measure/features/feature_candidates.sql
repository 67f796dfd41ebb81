-- One row per isotope cluster, with the verdict of the width, shape and fractional-mass tests.
-- @per-run
-- $peptide_band_da = 20: the width of the bands that isotope_bands() makes
-- $mass_defect_sds = 3.5: keeps nearly every peptide of a band
-- $mass_defect_margin_da = 0.03: room for compositions that the digest lacks, such as modified peptides
with tag_defects as (
    select run, unnest(defects) as defect from label_shifts
),

-- Peptides of a given mass have a narrow zone of mass defects. A label moves and widens it by those of its tags.
label_zones as (
    select
        run,
        least(min(defect), 0) as lowest_defect,
        greatest(max(defect), 0) as highest_defect
    from tag_defects
    group by run
),

against_zone as not materialized (
    select
        cluster_shapes.*,
        coalesce(lowest_defect + highest_defect, 0) / 2 as label_defect,
        coalesce(highest_defect - lowest_defect, 0) / 2 as label_reach,
        mass - defect - label_defect as nominal_mass,
        $mass_defect_sds * defect_sd + $mass_defect_margin_da + label_reach + mass * tolerance_ppm * $ppm as zone_reach,
        (abs(nominal_mass - round(nominal_mass)) <= zone_reach) is false as is_forbidden
    from cluster_shapes
    join run_traits using (run)
    left join label_zones using (run)
    left join peptide_bands on band = floor(mass / $peptide_band_da)
),

-- When most masses fail, the calibration is at fault and not the masses.
mass_checks as (
    select run, avg(is_forbidden::integer) <= $most_forbidden_mass_share as is_calibrated
    from against_zone
    where is_wide and is_peak
    group by run
),

in_order as (
    select
        run, mz, mz_sd_ppm, charge, rt, apex_cycle, first_cycle, intensity, height, evidence, charge_quality,
        dot_product, elution, isotopes, series_id, mass, rt_start, rt_end, level, is_forbidden, mobility,
        case
            when not is_wide then 'too_narrow'
            when not is_peak then 'no_peak_shape'
            when is_forbidden and is_calibrated then 'forbidden_mass'
            else 'accepted'
        end as status
    from against_zone
    left join mass_checks using (run)
    order by rt, mz, charge, series_id, mobility
)

-- Numbered as they come, since a window with an order of its own would sort the lists a second time.
select run, row_number() over ()::integer as feature_id, * exclude (run)
from in_order
