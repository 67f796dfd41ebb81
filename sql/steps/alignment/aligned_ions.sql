-- One row per ion of an aligned run, with its time and mass on the reference run's scales.
-- @across-runs @matches-optional
with segments as (
    select run, knot[1] as knot_rt, knot[2] - knot[1] as delay,
        coalesce((lead(delay) over ahead - delay) / (lead(knot_rt) over ahead - knot_rt), 0) as slope
    from (select run, unnest(list_prepend([-1e9, knots[1][2] - knots[1][1] - 1e9], knots)) as knot from alignments)
    window ahead as (partition by run order by knot[1])
)

select
    ions.run, ions.reference, feature_id, charge, peptide, is_named, intensity, level, rt_sd, mass_sd_ppm,
    mass / (1 + offset_ppm * 1e-6) as mass,
    rt + delay + slope * (rt - knot_rt) as rt
from run_ions as ions
join alignments using (run)
asof join segments on segments.run = ions.run and knot_rt <= rt
