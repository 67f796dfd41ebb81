-- One row per light feature and partner channel: the two compared.
-- @per-run
with partners as (
    select run, multiplet_id, open_sites, first_id, odds, unnest(members[2:], recursive := true)
    from multiplets
    semi join ranked_multiplets using (run, multiplet_id)
    where lighter = 0
),

sides as materialized (
    select partners.*, light, other, round(light.mass / 100) * 100 as typical_mass
    from partners
    join feature_candidates as light on light.run = partners.run and light.feature_id = first_id
    join feature_candidates as other on other.run = partners.run and other.feature_id = partners.feature_id
),

-- Shares of an average peptide (averagine) with these sites, counted from each channel's own monoisotopic peak.
expected as (
    select
        run, open_sites, typical_mass, channel_index,
        list_transform(list_filter(
            isotope_envelope({
                'chain': '', 'open_sites': open_sites, 'mass': 0,
                'added_atoms': list_transform([0.04444, 0.06982, 0.01222, 0.01329, 0, 0], lambda n: (n * typical_mass)::integer)
            }, label_definition, channel, {
                'enrichment': enrichment, 'incorporation': setting('incorporation')::double, 'proline_conversion': 0
            }),
            lambda peak: peak.mass > light_tags + shifts[channel_index + 1] - 0.5
        ), lambda peak: peak.share) as shares
    from (select distinct run, open_sites, typical_mass from sides)
    join label_shifts using (run, open_sites)
    join channels using (run)
    join experiments using (run)
    join pair_purity using (run)
)

select
    run, multiplet_id, channel_index, first_id as light_id, feature_id as partner_id, round(odds, 2) as odds, open_sites, sites,
    shifts[channel_index + 1] as mass_shift,
    light.mz, light.mass, light.charge, light.rt, least(light.level, other.level) as level,
    light.intensity as light_intensity, other.intensity as channel_intensity,
    round(log2(other.height / light.height), 4) as log2_apex_ratio,
    round(log2(raw_mono(other.isotopes) / raw_mono(light.isotopes)), 4) as log2_uncorrected,
    unnest(compare_features(
        (light.first_cycle, light.height, light.elution, light.isotopes, light_shares),
        (other.first_cycle, other.height, other.elution, other.isotopes, shares),
        deuterium[channel_index + 1] * deuterium_shift / cycle_time
    ))
from sides
join expected using (run, open_sites, typical_mass, channel_index)
join (select * exclude (channel_index) rename (shares as light_shares) from expected where channel_index = 0)
    using (run, open_sites, typical_mass)
join label_shifts using (run, open_sites)
join pair_calibration using (run)
join run_traits using (run)
