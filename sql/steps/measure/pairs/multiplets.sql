-- One row per way of reading some features as the channels of one peptide, with its log odds against chance.
-- @per-run @scratch
--   members: Its features, lightest first.
-- $peptide_mass_crowding = 5: peptide masses fill about a fifth of each dalton
-- $feature_mass_range_sds = 4: the range of masses that features cover, in their standard deviations
-- $least_feature_mass_range_da = 200: a few features that lie close together are not a crowd
-- $least_feature_time_range_seconds = 60: likewise in time
-- $deuterium_shift_relative_sd = 0.1: peptides differ in how far deuterium shifts them
-- $misshapen_partner_share = 0.1: a second hump or a neighbour moves the apex of one channel alone
-- $misshapen_apex_sd_peak_widths = 0.3: by about this much
-- $companion_share = 0.02: of the features: about how many have any one such loss, adduct or homologue beside them
-- $least_link_log_odds = -6: below that of a multiplet, as a third channel may make up for a poor link
-- $least_multiplet_log_odds = -4: lower values keep more weak pairs, and more false ones
-- $missing_light_log_odds = 1: a peptide without its light form is rarer than one with it

-- Features per dalton and second: how likely a partner is by chance.
with feature_densities as (
    select
        run, charge,
        greatest($feature_mass_range_sds * stddev_pop(mass), $least_feature_mass_range_da) as mass_range,
        greatest(max(rt) - min(rt), $least_feature_time_range_seconds) as time_range,
        $peptide_mass_crowding * count(*) / mass_range / time_range as density
    from feature_candidates
    where status = 'accepted'
    group by run, charge
),

peak_widths as (
    select run, peak_width from run_traits
),

link_errors as (
    select
        feature_links.*,
        mass_factor * sd_ppm as mass_sd_ppm,
        mass_sd_ppm * mass * $ppm as mass_sd_da,
        lead - deuterium * deuterium_shift as gap_seconds,
        in_quadrature($apex_sd_peak_widths, $weak_apex_sd_peak_widths / sqrt(level)) as apex_sd_widths,
        $deuterium_shift_relative_sd * deuterium * deuterium_shift as deuterium_sd,
        in_quadrature(time_factor * peak_width * apex_sd_widths, deuterium_sd) as time_sd,
        in_quadrature($misshapen_apex_sd_peak_widths * peak_width, time_sd) as misshapen_sd
    from feature_links
    join pair_calibration using (run)
    join peak_widths using (run)
),

-- How likely the link is for a true partner, and for an adduct, a loss or the next member of a series.
link_densities as (
    select
        *,
        (1 - $misshapen_partner_share) * t_density(gap_seconds / time_sd) / time_sd
            + $misshapen_partner_share * t_density(gap_seconds / misshapen_sd) / misshapen_sd as time_density,
        time_density * t_density(gap_ppm / mass_sd_ppm) / mass_sd_da as partner_density,
        time_density * $companion_share * t_density(companion_gap_ppm / mass_sd_ppm) / mass_sd_da as companion_density
    from link_errors
),

-- The odds of a true partner against those and chance. The best of each channel stays.
best_links as (
    select
        run, decoy, first_id, second_id, open_sites, chance, lighter, heavier,
        ln(partner_density / (density + companion_density)) as link_odds
    from link_densities
    join feature_densities using (run, charge)
    where link_odds > $least_link_log_odds
    qualify row_number() over (
        partition by run, decoy, first_id, open_sites, lighter, heavier order by link_odds desc, second_id
    ) = 1
),

readings as (
    select
        run, decoy, first_id, open_sites, lighter,
        list_sum(list_sort(list(link_odds))) + ln(min(chance)) - if(lighter > 0, $missing_light_log_odds, 0) as odds,
        list_prepend((lighter, first_id), list_sort(list((heavier, second_id))))
            ::struct(channel_index integer, feature_id integer)[] as members
    from best_links
    group by run, decoy, first_id, open_sites, lighter
)

select
    run,
    row_number() over (partition by run order by first_id, open_sites, lighter, decoy)::integer as multiplet_id,
    decoy, first_id, open_sites, lighter, odds, members
from readings
where odds > $least_multiplet_log_odds
