-- Whether a row of `corrections` leaves out a measurement. One that rests on no PSM has NULL for `psm_id`.
create or replace macro is_left_out(correction, charge, psm_id) as coalesce(
    correction.is_excluded
        or list_contains(correction.excluded_charges, charge)
        or list_contains(correction.excluded_psms, psm_id),
    false
);

-- The background that was set by hand for a charge and channel, from `backgrounds` of a correction.
create or replace macro set_background(backgrounds, wanted_charge, wanted_channel) as
    list_filter(backgrounds, lambda b: b.charge = wanted_charge and b.channel = wanted_channel)[-1].background;

-- An XIC above a level; as it is if the level is NULL.
create or replace macro less_background(trace, level) as
    list_transform(trace, lambda height: greatest(height - coalesce(level, 0), 0))
