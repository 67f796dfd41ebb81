-- One row per light feature and partner channel: the two compared.
-- @per-run
-- $averagine_atoms_per_da = [0.04444, 0.06982, 0.01222, 0.01329, 0, 0]: C, H, N and O of an average peptide
-- $averagine_mass_step_da = 100: envelopes change slowly with mass, so features this close share one
with partners as (
    select run, multiplet_id, open_sites, first_id, odds, unnest(members[2:], recursive := true)
    from multiplets
    semi join ranked_multiplets using (run, multiplet_id)
    where lighter = 0
),

both_features as materialized (
    select
        partners.*, light, other,
        round(light.mass / $averagine_mass_step_da) * $averagine_mass_step_da as typical_mass
    from partners
    join feature_candidates as light on light.run = partners.run and light.feature_id = first_id
    join feature_candidates as other on other.run = partners.run and other.feature_id = partners.feature_id
),

-- The sequences are not known, so average peptides (averagine) with the same sites stand in for them.
averagines as (
    select distinct run, open_sites, typical_mass from both_features
),

averagine_envelopes as (
    select
        run, open_sites, typical_mass, channel_index,
        light_tags + shifts[channel_index + 1] as tag_mass,
        isotope_envelope(
            {
                'chain': '', 'open_sites': open_sites, 'mass': 0,
                'added_atoms': list_transform($averagine_atoms_per_da, lambda atoms: (atoms * typical_mass)::integer)
            },
            label_definition,
            channel,
            {'enrichment': enrichment, 'incorporation': setting('incorporation')::double, 'proline_conversion': 0}
        ) as envelope
    from averagines
    join label_shifts using (run, open_sites)
    join channels using (run)
    join experiments using (run)
    join pair_purity using (run)
),

-- Counted from each channel's own monoisotopic peak.
expected_shares as (
    select
        run, open_sites, typical_mass, channel_index,
        [peak.share for peak in envelope if peak.mass > tag_mass - 0.5] as shares
    from averagine_envelopes
),

expected_light_shares as (
    select run, open_sites, typical_mass, shares as light_shares from expected_shares where channel_index = 0
)

select
    run, multiplet_id, channel_index,
    first_id as light_id,
    feature_id as partner_id,
    round(odds, 2) as odds,
    open_sites, sites,
    shifts[channel_index + 1] as mass_shift,
    light.mz, light.mass, light.charge, light.rt, light.mobility,
    least(light.level, other.level) as level,
    light.intensity as light_intensity,
    other.intensity as channel_intensity,
    round(log2(other.height / light.height), 4) as log2_apex_ratio,
    round(log2(raw_mono(other.isotopes) / raw_mono(light.isotopes)), 4) as log2_uncorrected,
    unnest(compare_features(
        (light.first_cycle, light.height, light.elution, light.isotopes, light_shares),
        (other.first_cycle, other.height, other.elution, other.isotopes, shares),
        deuterium[channel_index + 1] * deuterium_shift / cycle_time  -- scans by which the partner elutes earlier
    ))
from both_features
join expected_shares using (run, open_sites, typical_mass, channel_index)
join expected_light_shares using (run, open_sites, typical_mass)
join label_shifts using (run, open_sites)
join pair_calibration using (run)
join run_traits using (run)
