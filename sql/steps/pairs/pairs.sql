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
--   rank: 1 to 3: the only pairing, with the weaker side over 10, over 3 or under 3 times the detection limit. 4 and 4.5: contested. 5: singlet.
--   rescued_by: sister, if another charge settled it; elimination, if that removed its rivals.
--   log_odds: Natural log odds that its masses and times agree by more than chance.
--   light_intensity: Peak area of the light feature, or of the singlet.
--   channel_intensity: Peak area of the partner.
with ranked as materialized (
    select
        *,
        coalesce(unsettled_rank, case when coalesce(sister_level, level) >= 10 then 1 when coalesce(sister_level, level) >= 3 then 2 else 3 end)
            as rank
    from paired_ions
    join ranked_multiplets using (run, multiplet_id)
),

-- Other charges of the peptide count by their precision, and less the more they disagree.
pooled as (
    select
        own.run, own.multiplet_id, own.channel_index,
        weighted_avg(
            sister.log2_ratio,
            1 / sister.sd ^ 2 / (1 + (sister.log2_ratio - own.log2_ratio) ^ 2 / (own.sd ^ 2 + sister.sd ^ 2) / 9) ^ 2
        ) as log2_pooled
    from ranked as own
    join run_traits using (run)
    join (select *, unnest(list_distinct([floor(mass - 0.2), floor(mass + 0.2)])) as bucket from ranked) as sister
        on sister.run = own.run and bucket = floor(own.mass) and sister.open_sites = own.open_sites
        and sister.channel_index = own.channel_index
    where sister.multiplet_id = own.multiplet_id or (
        sister.rank <= 3 and sister.charge != own.charge
        and abs(ppm_above(sister.mass, own.mass)) <= tolerance_ppm / 2 and abs(sister.rt - own.rt) <= peak_width / 3
    )
    group by all
),

paired as (
    select run, light_id as feature_id from ranked union select run, partner_id from ranked
)

select
    run, light_id as feature_id, partner_id, channel, mz, charge, rt, mass_shift, ranked.sites,
    log2_pooled as log2_ratio, log2_ratio as log2_ion_ratio, log2_scan_ratio, log2_apex_ratio, log2_uncorrected,
    -sign(log2_apex_ratio) * (2 ^ abs(log2_apex_ratio) - 1) as kappa,
    rank, rescued_by, odds as log_odds, light_intensity, channel_intensity
from ranked
join pooled using (run, multiplet_id, channel_index)
join channels using (run, channel_index)
union all by name
select run, feature_id, mz, charge, rt, 5 as rank, intensity as light_intensity
from feature_candidates
anti join paired using (run, feature_id)
where status = 'accepted' and run in (select run from label_shifts)
order by run, feature_id, channel, partner_id
