-- One row per precursor of a DIA run: the envelope estimator's fit, with fragments in the place of charges.
-- @per-run @slices-precursor_blocks @needs-windows
-- $leading_fragment_count = 5: fragments that stand for the identified ion; several, as one may be interfered
with target_psms as (
    select run, target_id, psm_ions, is_bounded from targets
),

precursors as (
    select
        run, precursor_id, is_bounded,
        min(peak_width) as peak_width,
        list_filter(any_value(psm_ions), lambda ion: ion.charge = min(spans.charge))[1] as psm,
        -- A channel that is sampled later seems to elute earlier, as one with deuterium does.
        list(lag + deuterium_shift * deuterium_atoms(sites, form.open_sites) order by channel_index) as leads
    from fragment_spans as spans
    join target_psms using (run, target_id)
    join identified_peptides using (run, peptide_id)
    join channels using (run, channel_index)
    join label_quality using (run, channel_index)
    group by run, precursor_id, is_bounded
),

-- The fragments that are highest at the PSM stand for the identified ion.
leading_fragments as (
    select run, precursor_id, fragment_id, psm, sum(ln(1 + intensity / detection_limit)) as strength
    from fragment_points
    join fragment_windows using (run, precursor_id, fragment_id, isotope)
    join precursor_scans using (run, precursor_id, cycle)
    join precursors using (run, precursor_id)
    where channel_index = psm.channel_index and abs(rt - psm.rt) <= peak_width / 2 and relative = 1
    group by run, precursor_id, fragment_id, psm
    qualify row_number() over (partition by run, precursor_id order by strength desc, fragment_id)
        <= $leading_fragment_count
),

psm_lists as (
    select run, precursor_id, list((fragment_id, psm.channel_index, psm.rt)) as identified_ions
    from leading_fragments
    group by all
),

scan_lists as (
    select scans.run, precursor_id, list((cycle, rt, detection_limit / coalesce(gain, 1))) as scans
    from precursor_scans as scans
    left join fragment_response as curve on curve.run = scans.run and step = 0
    group by all
),

-- MS2 spectra have no features, so the height and time of an interfering one are NULL.
window_lists as (
    select run, precursor_id, list((fragment_id, isotope, shares, null::double, null::double)) as windows
    from fragment_windows
    group by all
),

above_background as (
    select
        run, precursor_id, fragment_id, isotope, cycle, error_ppm,
        response_step(intensity / coalesce(detection_limit, intensity)) as step,
        greatest(intensity - coalesce(background, 0), 0) as intensity
    from fragment_points
    left join precursor_scans using (run, precursor_id, cycle)
    left join fragment_backgrounds using (run, precursor_id, fragment_id, isotope)
),

point_lists as (
    select run, precursor_id, list((fragment_id, isotope, cycle, intensity / coalesce(gain, 1), error_ppm)) as points
    from above_background
    left join fragment_response using (run, step)
    group by all
)

select
    run, precursor_id,
    unnest(fit_envelope(scans, windows, points, identified_ions, leads, is_bounded, struct_pack(
        scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
        tolerance_ppm, blend_ppm, peak_width := precursors.peak_width, baseline
    )))
from precursors
join psm_lists using (run, precursor_id)
join scan_lists using (run, precursor_id)
join window_lists using (run, precursor_id)
join point_lists using (run, precursor_id)
join fragment_calibrations using (run)
