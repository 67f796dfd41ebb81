-- One row per accepted match and the pair or singlet that it names: same charge, m/z, time and number of sites.
-- @per-run @public
--   feature_id: The light feature of the pair, or the singlet, as in `pairs`.
--   matched_id: The feature of the channel that was identified.
--   rt: The time of that feature.
with identified as (
    select
        run, psm_id, peptide, charge, channel, rt, is_borrowed,
        form.mass + list_sum(list_transform(sites, lambda s: s.mass * site_count(form.open_sites, s.site)) || [0]) as mass,
        form.open_sites
    from psms
    join identified_peptides using (run, peptide)
    join channels using (run, channel)
    where status = 'accepted'
),

-- Without a label there are no pairs, and every feature is a singlet.
roles as (
    select run, feature_id, feature_id as matched_id, 'light' as role, channel, mass_shift from pairs where rank < 5
    union all
    select run, feature_id, partner_id, channel, channel, mass_shift from pairs where rank < 5
),

near as (
    select
        identified.run, psm_id, peptide, is_borrowed, peak_width, tolerance_ppm, open_sites, identified.channel,
        found.feature_id as matched_id, found.rt,
        identified.rt between rt_start - peak_width / 2 and rt_end as is_within,
        found.rt - identified.rt as delay, ppm_above(found.mass, identified.mass) as error_ppm
    from (select *, unnest(list_distinct([floor(mass * 2 - 0.3), floor(mass * 2 + 0.3)])) as bucket from identified) as identified
    join run_traits using (run)
    join feature_candidates as found
        on found.run = identified.run and found.charge = identified.charge and floor(found.mass * 2) = bucket
    where status = 'accepted' and abs(error_ppm) <= 20 + tolerance_ppm
        and if(is_borrowed, abs(delay) <= 300, is_within)
),

-- The run's calibration, and how much later it elutes than the run that lent it matches.
centred as (
    select
        *,
        error_ppm - median(error_ppm) over (partition by run) as residual_ppm,
        delay - if(is_borrowed, median(delay) over (
            partition by run, is_borrowed order by rt, psm_id, matched_id rows between 25 preceding and 25 following
        ), 0) as residual
    from near
),

-- Most matches have their feature, so the nearest ones show how well masses agree.
tight as (
    select run, greatest(5 * 1.4826 * median(error), 2) as reach_ppm
    from (select run, min(abs(residual_ppm)) as error from centred group by run, psm_id)
    group by run
)

select centred.run, psm_id, peptide, coalesce(roles.feature_id, matched_id) as feature_id, matched_id, rt
from centred
join tight using (run)
left join roles using (run, matched_id)
left join channels on channels.run = centred.run and channels.channel = roles.channel
where abs(residual_ppm) <= least(reach_ppm, tolerance_ppm) and (roles.feature_id is null or role = centred.channel and abs(
    mass_shift - list_sum(list_transform(sites, lambda s: s.mass_shift * site_count(open_sites, s.site)))
) < 0.1)
qualify row_number() over (partition by centred.run, psm_id order by abs(residual), matched_id, roles.feature_id) = 1
    and abs(residual) <= greatest(3 * peak_width, 6 * median(abs(residual)) over (partition by centred.run, is_borrowed))
order by 1, 2
