-- One row per window in which a feature of another peptide's pair has a peak: the one that weighs most at the match.
-- @per-run @scratch
with partnered as (
    select run, unnest([feature_id, partner_id]) as feature_id, (mz - ion_mz(0, 1)) * charge as light_mass
    from pairs
    where rank <= 3
),

peaks as (
    select
        run, faims_index, charge, rt, light_mass, peak.height, mz + peak.isotope * 1.0028 / charge as mz, tolerance_ppm, peak_width
    from (select run, faims_index, feature_id, charge, rt, mz, unnest(isotopes) as peak from feature_candidates)
    join (select distinct * from partnered) using (run, feature_id)
    join calibrations using (run)
    where peak.isotope >= 0 and not is_unit
),

bucketed as materialized (
    select *, floor(mz * 20)::integer as mz_bucket, unnest([floor(rt / peak_width / 4 - 0.5), floor(rt / peak_width / 4 + 0.5)]) as time_bucket
    from peaks
),

own as materialized (
    select
        run, faims_index, block, target_id, charge, isotope, mz_low, mz_high, target_windows.rt, light_mass,
        floor(mz_low * 20)::integer as mz_bucket, floor(target_windows.rt / peak_width / 4) as time_bucket
    from target_windows
    join (select run, peptide_id, mass as light_mass from peptide_isotopes where isotope = 0) using (run, peptide_id)
    join (select run, peak_width from calibrations) using (run)
)

select
    run, block, target_id, own.charge, isotope,
    unnest(arg_max(
        {'rival_height': height::double, 'rival_rt': rival.rt}, ln(height) - (2 * (rival.rt - own.rt) / peak_width) ^ 2 / 3
    ))
from own
join bucketed as rival using (run, faims_index, mz_bucket, time_bucket)
where mz between mz_low * (1 - tolerance_ppm * 1e-6) and mz_high * (1 + tolerance_ppm * 1e-6)
    -- Our own pair may have been found one isotope off.
    and not (rival.charge = own.charge and abs(rival.light_mass - own.light_mass) < 2.1)
group by run, block, target_id, own.charge, isotope
