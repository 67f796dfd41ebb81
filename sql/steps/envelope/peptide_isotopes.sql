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
        map(list(channel_index), list(share)) as share_of,
        -- Where channels overlap, the window spans the masses of those that matter.
        min(mass - split) filter (is_sizeable) as mass_low,
        max(mass + split) filter (is_sizeable) as mass_high
    from (select *, share >= 0.02 * max(share) over (partition by run, peptide_id, step) as is_sizeable from numbered)
    group by run, peptide_id, step
    having max(relative) >= 0.08
)

select
    run, peptide_id,
    (step - min(step) over (partition by run, peptide_id))::smallint as isotope,
    channel_index, mass, mass_low, mass_high,
    list_transform(range(channel_count), lambda c: coalesce(share_of[c::integer], 0)) as shares
from grouped
join (select run, count(*) as channel_count from channels group by run) using (run)
order by run, peptide_id, isotope
