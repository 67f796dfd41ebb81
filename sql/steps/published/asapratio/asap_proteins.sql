-- One row per experiment, protein group and channel other than light: ASAPRatio's steps 3 and 4.
-- @public @when-asapratio
--   ln_ratio: The mean of its unique peptide ratios, weighted by their errors.
--   error: Its relative error.
--   normalized_ratio: The ratio over r0.
--   normalized_error: Its absolute error, with that of r0.
--   p_value: Equation 2: the chance of this ratio for an unchanged protein.
--   peptides: Peptides in the mean.
with peptides_pooled as materialized (
    select
        experiment, protein, channel,
        count(*) as peptides,
        asap_mean(list(ln_ratio), list(error), list(1 / greatest(error, $asap_least_error) ^ 2)) as mean
    from asap_peptides
    where ln_ratio is not null and not is_shared and not is_outlier
    group by experiment, protein, channel
)

-- The background of unchanged peptides is in log10.
select
    experiment, protein, channel, mean.ln_ratio, mean.error,
    if(isfinite(mean.ln_ratio), exp(mean.ln_ratio) / 10 ^ centre, null) as normalized_ratio,
    normalized_ratio * in_quadrature(mean.error, centre_error * ln(10)) as normalized_error,
    two_sided_p(asap_z(mean.ln_ratio / ln(10), mean.error / ln(10), centre, centre_error, sigma), 'inf') as p_value,
    peptides, gene
from peptides_pooled
left join protein_genes using (protein)
left join asap_backgrounds using (experiment, channel)
