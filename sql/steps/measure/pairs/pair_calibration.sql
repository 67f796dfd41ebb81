-- One row per run: how well the partners of a pair agree in mass and time, and the deuterium shift between them.
-- @per-run
--   mass_factor: The spread of partners' mass differences over what their own errors predict.
--   time_factor: The same for their apex times.
-- $least_calibrating_site_chance = 0.1: of the likeliest sites' chance; links at rarer shifts are more often false
-- $most_calibrating_links = 2000: the strongest are the most likely to be true pairs
-- $deuterium_link_mass_sds = 2: only links whose masses agree this well show the deuterium shift
-- $deuterium_link_mass_bias_ppm = 0.5: a mass error that even the most precise features are allowed
-- $typical_link_factor_weight = 20: in links; with few of them the windows stay wide
-- $typical_link_mass_factor = 3: a wide guess at partners' mass differences over their nominal error
-- $typical_link_time_factor = 4: the same for their apex times
-- $least_link_mass_factor = 0.7: the strongest links agree better than the rest will
-- $least_link_time_factor = 0.5: likewise in time
with likeliest_sites as (
    select run, max(chance) as best_chance from label_shifts group by run
),

feature_masses as (
    select run, feature_id as first_id, mass as first_mass from feature_candidates
),

likely_links as (
    select
        run, first_mass, gap_ppm, sd_ppm, lead, deuterium,
        peak_width * in_quadrature($apex_sd_peak_widths, $weak_apex_sd_peak_widths / sqrt(level)) as sd_seconds
    from feature_links
    join feature_masses using (run, first_id)
    join run_traits using (run)
    join likeliest_sites using (run)
    where decoy = 0 and lighter = 0 and chance > $least_calibrating_site_chance * best_chance
        and abs(gap_ppm) < abs(companion_gap_ppm)
    qualify row_number() over (partition by run order by level desc, first_id, second_id, open_sites, heavier)
        <= $most_calibrating_links
),

deuterium_effects as (
    select
        run,
        count(distinct round(first_mass)) as deuterium_peptides,  -- the charges of a peptide are not independent
        median(lead / deuterium) as typical_lead,
        deuterium_peptides >= $least_deuterium_peptides
            and abs(typical_lead) > $deuterium_shift_sds * robust_sd(lead / deuterium) / sqrt(deuterium_peptides)
            as is_evident,
        if(is_evident, typical_lead, 0) as seconds_per_atom
    from likely_links
    where deuterium > 0
        and abs(gap_ppm) < $deuterium_link_mass_sds * in_quadrature(sd_ppm, $deuterium_link_mass_bias_ppm)
    group by run
),

spreads as (
    select
        run,
        count(*) as links,
        min(seconds_per_atom) as seconds_per_atom,
        min(deuterium_peptides) as deuterium_peptides,
        $sd_per_mad * median(abs(gap_ppm) / sd_ppm) as mass_spread,
        $sd_per_mad * median(abs(lead - deuterium * coalesce(seconds_per_atom, 0)) / sd_seconds) as time_spread
    from likely_links
    left join deuterium_effects using (run)
    group by run
),

-- A wide guess counts as some more links, so that with few of them the windows stay wide.
steadied as (
    select
        run, seconds_per_atom, deuterium_peptides,
        links + $typical_link_factor_weight as weight,
        (links * mass_spread + $typical_link_factor_weight * $typical_link_mass_factor) / weight as mass_factor,
        (links * time_spread + $typical_link_factor_weight * $typical_link_time_factor) / weight as time_factor
    from spreads
)

select
    run,
    coalesce(setting('deuterium_shift')::double, seconds_per_atom, 0) as deuterium_shift,
    greatest(coalesce(mass_factor, $typical_link_mass_factor), $least_link_mass_factor) as mass_factor,
    greatest(coalesce(time_factor, $typical_link_time_factor), $least_link_time_factor) as time_factor,
    coalesce(deuterium_peptides, 0) as deuterium_peptides
from run_traits
left join steadied using (run)
