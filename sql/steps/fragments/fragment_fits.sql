-- One row per precursor of a DIA run: the envelope estimator's fit, with fragments in the place of charges.
-- @per-run @slices-precursor_blocks @needs-windows
with precursors as (
    select
        run, precursor_id, is_bounded, min(peak_width) as peak_width,
        list_filter(any_value(psm_ions), lambda s: s.charge = min(spans.charge))[1] as match,
        -- To be sampled later is to seem to elute earlier.
        list(lag + deuterium_shift * deuterium_atoms(sites, form.open_sites) order by channel_index) as leads
    from fragment_spans as spans
    join (select run, target_id, psm_ions, is_bounded from targets) using (run, target_id)
    join identified_peptides using (run, peptide_id)
    join channels using (run, channel_index)
    join label_quality using (run, channel_index)
    group by run, precursor_id, is_bounded
),

-- The fragments that are highest at the match stand for the identified ion.
leading_fragments as (
    select run, precursor_id, list((fragment_id, match.channel_index, match.rt)) as matches
    from (
        select run, precursor_id, fragment_id, match, sum(ln(1 + intensity / detection_limit)) as strength
        from fragment_points
        join fragment_windows using (run, precursor_id, fragment_id, isotope)
        join precursor_scans using (run, precursor_id, cycle)
        join precursors using (run, precursor_id)
        where channel_index = match.channel_index and abs(rt - match.rt) <= peak_width / 2 and relative = 1
        group by run, precursor_id, fragment_id, match
        qualify row_number() over (partition by run, precursor_id order by strength desc, fragment_id) <= 5
    )
    group by all
)

select
    run, precursor_id,
    unnest(fit_envelope(scans, windows, points, matches, leads, is_bounded, struct_pack(
        scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
        tolerance_ppm, blend_ppm, peak_width, baseline
    )))
from precursors
join leading_fragments using (run, precursor_id)
join (select run, precursor_id, list((cycle, rt, detection_limit)) as scans from precursor_scans group by all) using (run, precursor_id)
join (
    select run, precursor_id, list((fragment_id, isotope, shares, null::double, null::double)) as windows from fragment_windows group by all
) using (run, precursor_id)
join (
    select run, precursor_id, list((fragment_id, isotope, cycle, greatest(intensity - coalesce(background, 0), 0), error_ppm)) as points
    from fragment_points
    left join fragment_backgrounds using (run, precursor_id, fragment_id, isotope)
    group by all
) using (run, precursor_id)
join (select * exclude (peak_width) from fragment_calibrations) using (run)
