-- One row per experiment and channel: how much the peptides of one protein truly differ, beyond their own errors.
-- @by-experiment
with gaps as (
    select
        experiment, channel,
        log2_ratio - lag(log2_ratio) over siblings as gap,
        standard_error(ci_low, ci_high) ^ 2 + lag(standard_error(ci_low, ci_high) ^ 2) over siblings as variance
    from pooled_peptides
    where status = 'measured' and not is_shared and protein is not null
        and peptide not in (select peptide from modified_residues)
    window siblings as (partition by experiment, channel, protein order by ci_high - ci_low, peptide)
),

precise_gaps as (
    from gaps
    qualify variance is null
        or variance <= quantile_cont(variance, $precise_gap_share) over (partition by experiment, channel)
)

select experiment, channel, true_spread(gap, variance, $guessed_peptide_spread) as spread
from precise_gaps
group by experiment, channel
