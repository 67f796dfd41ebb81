-- One row per experiment, peptide and channel other than light: ASAPRatio's unique peptide ratio.
-- @public @when-asapratio
--   ln_ratio: The mean over peaks and fractions, weighted by area; infinite for 1:0 and 0:1, NULL if unquantifiable.
--   error: Its relative error.
--   is_outlier: Whether it was left out of its protein by Dixon's test, or as 1:0. It may be a modified form.
with peaks_pooled as materialized (
    select experiment, peptide, channel, asap_mean(list(ln_ratio), list(error), list(weight)) as mean
    from asap_elutions
    join experiments using (run)
    where ln_ratio is not null
    group by experiment, peptide, channel
),

peptides as (
    select
        experiment, peptide, protein, channel, mean.ln_ratio, mean.error, is_shared,
        1 / greatest(mean.error, $asap_least_error) ^ 2 as weight
    from experiment_peptides
    left join peaks_pooled using (experiment, peptide, channel)
    where channel != 'light'
),

dixon_tested as (
    select
        experiment, channel,
        unnest(list(peptide)) as peptide,
        unnest(asap_mean(list(ln_ratio), list(error), list(weight)).is_outlier) as is_outlier
    from peptides
    where ln_ratio is not null and not is_shared
    group by experiment, protein, channel
)

select experiment, peptide, protein, channel, ln_ratio, error, is_shared, coalesce(is_outlier, false) as is_outlier
from peptides
left join dixon_tested using (experiment, peptide, channel)
order by experiment, peptide, channel
