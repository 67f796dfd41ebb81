-- One row per pair by GISTool's first way: doublets found in single scans, then joined. Filled by --features gistool.
-- @per-run @when-gistool @public
--   doublet_id: Its number within its run; the channels of one peptide share it.
--   channel: The partner's channel.
--   mz: Monoisotopic m/z of the light side, as measured.
--   rt: The scan in which that is highest.
--   rt_start: Its first scan.
--   rt_end: Its last.
--   mass_shift: The label's mass difference, in Da.
--   sites: Labelled sites; atoms, for a metabolic label.
--   log2_ratio: The median of its `scan_doublets` that are no outliers.
--   kappa: Light/partner - 1 if light is higher, else 1 - partner/light.
--   scans: The doublets in that median.
--   rank: As in `pairs`, but by the paper's rules alone: no odds, decoys or echoes.
--   rescued_by: As in `pairs`.
select
    run, doublet_id, channel, mz, charge, rt, rt_start, rt_end, mass_shift, joined_doublets.sites, log2_ratio,
    kappa_of(log2_ratio) as kappa,
    scans,
    coalesce(unsettled_rank, settled_rank(coalesce(confirming_level, level)))::double as rank,
    rescued_by
from joined_doublets
join rescued_multiplets using (run)
join channels using (run, channel_index)
where multiplet_id = -doublet_id
order by run, doublet_id, channel_index
