-- One row per target: the envelope estimator's fit.
-- @per-run
with scans as (
    select run, target_id, list(struct_pack(cycle, rt, detection_limit)) as scans
    from (select run, target_id, unnest(range(first_cycle, last_cycle + 1))::integer as cycle from targets)
    join survey_scans using (run, cycle)
    group by all
),

windows as (
    select run, target_id, list(struct_pack(charge, isotope, shares, rival_height, rival_rt)) as windows
    from target_windows
    left join window_rivals using (run, target_id, charge, isotope)
    group by all
),

-- A background set by hand is that of a channel's summed isotopes.
levels as (
    select run, target_id, charge, isotope, sum(set_background(backgrounds, charge, channel) * shares[channel_index + 1])::float as level
    from corrections
    join (select run, target_id, peptide from targets) using (run, peptide)
    join target_windows using (run, target_id)
    join channels using (run)
    group by all
),

points as (
    select run, target_id, list((charge, isotope, cycle, greatest(intensity - coalesce(level, 0), 0), error_ppm)) as points
    from trace_points
    left join levels using (run, target_id, charge, isotope)
    group by all
),

leads as (
    select run, peptide_id, list(deuterium_shift * deuterium_atoms(sites, form.open_sites) order by channel_index) as leads
    from identified_peptides
    join channels using (run)
    join label_quality using (run, channel, channel_index)
    group by all
)

select
    run, target_id,
    unnest(fit_envelope(scans, windows, points, sighted, leads, is_bounded, struct_pack(
        scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
        tolerance_ppm, blend_ppm, peak_width, baseline
    )))
from targets
join scans using (run, target_id)
join windows using (run, target_id)
join points using (run, target_id)
join leads using (run, peptide_id)
join calibrations using (run)
