-- One row per peptide and nominal mass at which some channel has a sizeable isotope peak.
-- @per-run
--   channel_index: The channel with the largest share here.
--   room: Daltons to the nearest other window of the peptide.
--   shares: The part of each channel's envelope that falls here.
-- $least_window_contribution = 0.02: of the largest share in a window; a channel with less does not widen it
with all_isotopes as materialized (
    select * exclude (run) from channel_isotopes
),

nominal_masses as (
    select peptide_id, nominal, arg_max(channel_index, share) as top_channel, max(share) as top_share
    from all_isotopes
    group by peptide_id, nominal
    having max(relative_height) >= $least_isotope_window_height
),

sizeable_isotopes as (
    select
        *,
        if(channel_index = top_channel, share, 0) as weight,
        share >= $least_window_contribution * top_share as contributes
    from all_isotopes
    join nominal_masses using (peptide_id, nominal)
),

-- At unit resolution each channel's isotopes share one window.
mass_windows as (
    select
        peptide_id,
        min(nominal) as nominal,
        min(top_channel) as channel_index,
        sum(mass * weight) / sum(weight) as mass,
        -- Where channels overlap, the window spans the masses of those that matter.
        min(mass - split_da) filter (contributes) as mass_low,
        max(mass + split_da) filter (contributes) as mass_high,
        list({'channel': channel_index, 'share': share}) as parts
    from sizeable_isotopes
    cross join calibrations
    group by peptide_id, if(is_unit, top_channel, nominal)
),

channel_counts as (
    select run, count(*) as channel_count from channels group by run
)

-- Short decimals take half the room in the file.
select
    run, peptide_id,
    (nominal - min(nominal) over by_mass)::smallint as isotope,
    channel_index,
    round(mass, 6) as mass,
    round(mass_low, 6) as mass_low,
    round(mass_high, 6) as mass_high,
    round(least(mass_low - lag(mass_high) over by_mass, lead(mass_low) over by_mass - mass_high), 3) as room,
    list_transform(range(channel_count), lambda channel: round(
        list_sum(list_transform(parts, lambda part: if(part.channel = channel, part.share, 0))), 6
    )) as shares
from mass_windows
cross join channel_counts
window by_mass as (partition by peptide_id order by nominal)
order by peptide_id, isotope
