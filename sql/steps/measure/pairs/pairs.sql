-- One row per light feature and partner channel, found from the spectra alone; and one per feature without a partner.
-- @per-run @public
--   feature_id: The light feature, or the singlet.
--   partner_id: The partner's feature; NULL for a singlet.
--   channel: The partner's channel; NULL for a singlet, whose own channel is not known.
--   mz: Monoisotopic m/z of the light feature, as measured.
--   rt: Its apex.
--   mass_shift: The label's mass difference, in Da.
--   sites: Labelled sites; atoms, for a metabolic label.
--   log2_ratio: The best estimate: all clean isotopes and scans, pooled with the peptide's other charges.
--   log2_ion_ratio: The same from this charge alone.
--   log2_scan_ratio: The median of the ratios in single scans, after the MAD test at 5.
--   log2_apex_ratio: The ratio of the smoothed monoisotopic apex heights.
--   log2_uncorrected: The same, before the light envelope's share is taken off the heavy peak.
--   kappa: From the apex heights: light/partner - 1 if light is higher, else 1 - partner/light.
--   rank: 1 to 3: the only pairing, with the weaker side over 10, over 3 or under 3 times the detection limit.
--     4 and 4.5: contested. 4.5 also if it echoes a much stronger pair, or if by the decoys over 2% of the pairs
--     with such odds are false. 5: singlet.
--   rescued_by: sister, if another charge settled it; elimination, if that removed the competing pairings.
--   log_odds: Natural log odds that its masses and times agree by more than chance.
--   q_value: The share of chance pairings among the pairs with at least these odds, by decoy mass shifts.
--   light_intensity: Peak area of the light feature, or of the singlet.
--   channel_intensity: Peak area of the partner.
with with_partner as (
    select
        run,
        light_id as feature_id,
        partner_id, channel, mz, charge, rt, mass_shift, pooled_pairs.sites,
        log2_pooled as log2_ratio,
        pooled_pairs.log2_ratio as log2_ion_ratio,
        log2_scan_ratio, log2_apex_ratio, log2_uncorrected,
        kappa_of(log2_apex_ratio) as kappa,
        rank, rescued_by,
        odds as log_odds,
        light_intensity, channel_intensity, q_value, mobility
    from pooled_pairs
    join channels using (run, channel_index)
),

paired_features as (
    select run, light_id as feature_id from paired_ions
    union
    select run, partner_id from paired_ions
),

singlets as (
    select run, feature_id, mz, charge, rt, $singlet_pair_rank as rank, intensity as light_intensity, mobility
    from feature_candidates
    anti join paired_features using (run, feature_id)
    where status = 'accepted' and run in (select run from label_shifts)
)

from with_partner
union all by name
from singlets
order by run, feature_id, channel, partner_id
