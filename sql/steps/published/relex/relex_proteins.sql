-- One row per experiment, protein group and channel other than light: the mean of RelEx's peptide ratios, with a
-- t interval. A single peptide has the error of its regression, and no p-value.
-- @inline @when-relex
with means as (
    select
        experiment, protein, channel,
        avg(log2_ratio) as log2_ratio,
        min(log2_offset) as log2_offset,
        count(*) as peptides,
        coalesce(stddev(log2_ratio) / sqrt(count(*)), min(error)) as error
    from relex_peptides
    where not is_shared and not is_outlier
    group by all
)

select
    experiment, protein, channel, log2_ratio, log2_offset, peptides,
    log2_ratio - t_quantile($upper_95_quantile, if(peptides > 1, peptides - 1, 'inf'::double)) * error as ci_low,
    2 * log2_ratio - ci_low as ci_high,
    two_sided_p((log2_ratio - log2_offset) / error, nullif(peptides - 1, 0)) as p_value
from means
