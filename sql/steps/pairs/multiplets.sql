-- One row per way of reading some features as the channels of one peptide, with its log odds against chance.
-- @per-run @scratch
with crowding as (
    -- Features per Da and second; peptide masses fill about a fifth of each Da.
    select run, charge, 5 * count(*) / greatest(4 * stddev_pop(mass), 200) / greatest(max(rt) - min(rt), 60) as density
    from feature_candidates
    where status = 'accepted'
    group by all
),

scored as (
    select
        feature_links.*,
        mass_factor * sd_ppm as mass_sd,
        in_quadrature(time_factor * peak_width * in_quadrature(0.03, 0.15 / sqrt(level)), 0.1 * deuterium * deuterium_shift)
            as time_sd,
        log_t_density(gap_ppm / mass_sd) - ln(mass_sd * mass * 1e-6)
        + log_t_density((lead - deuterium * deuterium_shift) / time_sd) - ln(time_sd)
        - ln(density) as odds
    from feature_links
    join pair_calibration using (run)
    join (select run, peak_width from run_traits) using (run)
    join crowding using (run, charge)
    where odds > -6
    qualify row_number() over (partition by run, is_decoy, first_id, open_sites, lighter, heavier order by odds desc, second_id) = 1
),

grouped as (
    select
        run, is_decoy, first_id, open_sites, lighter,
        -- A peptide without its light form is rarer than one with it.
        sum(odds order by heavier) + ln(min(chance)) - (lighter > 0)::integer as odds,
        list_prepend((lighter, first_id), list((heavier, second_id) order by heavier))
            ::struct(channel_index integer, feature_id integer)[] as members
    from scored
    group by run, is_decoy, first_id, open_sites, lighter
)

select run, row_number() over (partition by run order by first_id, open_sites, lighter, is_decoy)::integer as multiplet_id,
    * exclude (run)
from grouped
where odds > -4
