-- One row per ratio that ProRata keeps, with its predicted scatter and the most that it can be expected to reach.
-- @public @when-prorata
--   log2_snr: V, the log2 of the profile S/N.
--   sd: The predicted standard deviation; at least 0.1, the step of the grid.
--   reach: The size at which a true log2 ratio is expected to be cut off; infinite at the cap of V.
--   log2_offset: The median ratio of the experiment and channel.
-- $prorata_log2_snr_cap = 4: the ProRata program caps V, at 3 or 4, so that the predicted SD stays positive
-- $prorata_least_sd = 0.1: one step of the grid, which cannot resolve a narrower likelihood
select
    experiment, run, ion_id, peptide, protein, charge, channel, log2_ratio, log2_snr,
    greatest(sd_intercept - sd_slope * least(log2_snr, $prorata_log2_snr_cap), $prorata_least_sd) as sd,
    if(log2_snr >= $prorata_log2_snr_cap, 'inf', bias_slope * log2_snr) as reach,
    median(log2_ratio) over (partition by experiment, channel) as log2_offset,
    is_shared
from prorata_peaks
join experiments using (run)
join experiment_peptides using (experiment, peptide, channel)
cross join prorata_models
where status = 'measured'
