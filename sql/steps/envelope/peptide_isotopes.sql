-- One row per peptide and nominal mass at which some channel has a sizeable isotope peak.
-- @per-run
with peaks as (
    select
        run, peptide_id, channel_index,
        unnest(isotope_envelope(form, label_definition, channel, {
            'enrichment': enrichment, 'incorporation': incorporation, 'proline_conversion': proline_conversion
        }), recursive := true)
    from identified_peptides
    join experiments using (run)
    join label_quality using (run)
),

numbered as (
    select
        *,
        -- Counted from the light channel's highest peak, so that rounding cannot split a nominal mass.
        round((mass - arg_max(mass, (-channel_index, share)) over peptide) / 1.0015)::integer as step,
        share / max(share) over (partition by run, peptide_id, channel_index) as relative,
        -- Sulphur splits a peak by 0.011 Da, and a fine instrument centres it on either part.
        1.5 * greatest(spread - 0.0025, 0) as split
    from peaks
    window peptide as (partition by run, peptide_id)
),

grouped as (
    select
        run, peptide_id, step,
        arg_max(channel_index, share) as channel_index,
        arg_max(mass, share) as mass,
        max(share) as share,
        map(list(channel_index), list(share)) as share_of,
        -- Where channels overlap, the window spans the masses of those that matter.
        min(mass - split) filter (is_sizeable) as mass_low,
        max(mass + split) filter (is_sizeable) as mass_high
    from (
        select *, share >= 0.02 * max(share) over alike as is_sizeable
        from numbered
        window alike as (partition by run, peptide_id, step)
        qualify max(relative) over alike >= 0.08
    )
    group by run, peptide_id, step
),

-- At unit resolution each channel's isotopes share one window.
merged as (
    select
        run, peptide_id, min(step) as step, min(channel_index) as channel_index,
        sum(mass * share) / sum(share) as mass, min(mass_low) as mass_low, max(mass_high) as mass_high,
        list(share_of order by step) as parts
    from grouped
    join (select run, is_unit from calibrations) using (run)
    group by run, peptide_id, if(is_unit, channel_index, step)
)

select
    run, peptide_id,
    (step - min(step) over (partition by run, peptide_id))::smallint as isotope,
    -- Short decimals take half the room in the file.
    channel_index, round(mass, 6) as mass, round(mass_low, 6) as mass_low, round(mass_high, 6) as mass_high,
    round(least(mass_low - lag(mass_high) over neighbours, lead(mass_low) over neighbours - mass_high), 3) as room,
    list_transform(
        range(channel_count), lambda c: round(list_sum(list_transform(parts, lambda part: coalesce(part[c::integer], 0))), 6)
    ) as shares
from merged
join (select run, count(*) as channel_count from channels group by run) using (run)
window neighbours as (partition by run, peptide_id order by step)
order by run, peptide_id, isotope
