-- One row per peptide and nominal mass at which some channel has a sizeable isotope peak.
-- @per-run
--   channel_index: The channel with the largest share here.
--   room: Daltons to the nearest other window of the peptide.
--   shares: The part of each channel's envelope that falls here.
with sizeable_isotopes as (
    select *, share >= $least_window_contribution * max(share) over same_mass as contributes
    from channel_isotopes
    window same_mass as (partition by run, peptide_id, nominal)
    qualify max(relative_height) over same_mass >= $least_isotope_window_height
),

nominal_masses as (
    select
        run, peptide_id, nominal,
        arg_max(channel_index, share) as channel_index,
        arg_max(mass, share) as mass,
        max(share) as share,
        map(list(channel_index), list(share)) as share_by_channel,
        -- Where channels overlap, the window spans the masses of those that matter.
        min(mass - split_da) filter (contributes) as mass_low,
        max(mass + split_da) filter (contributes) as mass_high
    from sizeable_isotopes
    group by run, peptide_id, nominal
),

-- At unit resolution each channel's isotopes share one window.
mass_windows as (
    select
        run, peptide_id,
        min(nominal) as nominal,
        min(channel_index) as channel_index,
        sum(mass * share) / sum(share) as mass,
        min(mass_low) as mass_low,
        max(mass_high) as mass_high,
        list(share_by_channel order by nominal) as parts
    from nominal_masses
    join calibrations using (run)
    group by run, peptide_id, if(is_unit, channel_index, nominal)
),

channel_counts as (
    select run, count(*) as channel_count from channels group by run
)

-- Short decimals take half the room in the file.
select
    run, peptide_id,
    (nominal - min(nominal) over (partition by run, peptide_id))::smallint as isotope,
    channel_index,
    round(mass, 6) as mass,
    round(mass_low, 6) as mass_low,
    round(mass_high, 6) as mass_high,
    round(least(mass_low - lag(mass_high) over by_mass, lead(mass_low) over by_mass - mass_high), 3) as room,
    list_transform(range(channel_count), lambda channel: round(
        list_sum(list_transform(parts, lambda part: coalesce(part[channel::integer], 0))), 6
    )) as shares
from mass_windows
join channel_counts using (run)
window by_mass as (partition by run, peptide_id order by nominal)
order by run, peptide_id, isotope
