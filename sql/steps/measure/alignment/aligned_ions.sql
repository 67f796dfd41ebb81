-- One row per ion of an aligned run, with its time, mass and mobility on the reference run's scales.
-- @across-runs @matches-optional
-- $before_any_run_seconds = 1e9: an added knot lies this far back, so that every ion has one before it
with padded_knots as (
    -- Before the first knot the shift stays as it is there.
    select
        run,
        unnest(list_prepend(
            [-$before_any_run_seconds, knots[1][2] - knots[1][1] - $before_any_run_seconds], knots
        )) as knot
    from alignments
),

knot_shifts as (
    select run, knot[1] as knot_rt, knot[2] - knot[1] as shift from padded_knots
),

segments as (
    select
        run, knot_rt, shift,
        coalesce((lead(shift) over in_time - shift) / (lead(knot_rt) over in_time - knot_rt), 0) as slope
    from knot_shifts
    window in_time as (partition by run order by knot_rt)
)

select
    ions.run, ions.reference, feature_id, charge, peptide, is_identified, intensity, signal_to_noise,
    rt_sd, mass_sd_ppm, mobility_sd,
    mobility - mobility_offset as mobility,
    mass / (1 + offset_ppm * $ppm) as mass,
    rt + shift + slope * (rt - knot_rt) as rt
from run_ions as ions
join alignments using (run)
asof join segments on segments.run = ions.run and knot_rt <= rt
