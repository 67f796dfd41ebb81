-- One row per multiplet that only echoes a much stronger one: the same charge, shift and time, right beside one of its
-- isotopes. Side lobes and what is left of an envelope pair up like their source.
-- @per-run @inline
-- $echoed_isotopes = 4: the later ones are too low to have visible lobes
-- $echo_peak_widths = 0.1: an echo has its source's apex, but for noise
-- $highest_echo_share = 0.2: of the source, in both channels; a higher neighbour is a peptide of its own
with described as materialized (
    select * exclude (parts)
    from open_pairings
    semi join rescued_multiplets using (run, multiplet_id)
    where lighter = 0 and multiplet_id > 0
),

isotope_places as (
    select *, unnest(range(floor(mass)::bigint - 1, floor(mass)::bigint + $echoed_isotopes + 1)) as mass_bucket
    from described
)

select distinct run, echo.multiplet_id, true as is_echo
from described as echo
join isotope_places as source using (run, series_id, charge, open_sites, heavier)
join run_traits using (run)
where mass_bucket = floor(echo.mass)
    and echo.mass - source.mass between -0.5 and $echoed_isotopes - 0.5
    and abs(echo.rt - source.rt) <= $echo_peak_widths * peak_width
    and echo.light_height < $highest_echo_share * source.light_height
    and echo.partner_height < $highest_echo_share * source.partner_height
