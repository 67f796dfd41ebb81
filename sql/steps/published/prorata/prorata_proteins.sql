-- One row per experiment, protein group and channel other than light: the maximum of ProRata's profile likelihood,
-- the nearest to zero on a tie, and its interval.
-- @inline @when-prorata
with curves as (
    select *, max(log_likelihood) over (partition by experiment, protein, channel) - log_likelihood as below_maximum
    from prorata_likelihoods
),

peptide_counts as (
    select experiment, protein, channel, min(log2_offset) as log2_offset, count(distinct peptide) as peptides
    from prorata_ions
    where not is_shared
    group by all
)

select
    experiment, protein, channel,
    arg_min(log2_ratio, (abs(log2_ratio), log2_ratio)) filter (below_maximum < $prorata_tie_drop) as log2_ratio,
    min(log2_ratio) filter (below_maximum <= $prorata_interval_drop) - $prorata_grid_step as ci_low,
    max(log2_ratio) filter (below_maximum <= $prorata_interval_drop) + $prorata_grid_step as ci_high,
    -- A likelihood-ratio test against the grid point of the median ratio.
    two_sided_p(sqrt(2 * arg_min(below_maximum, abs(log2_ratio - log2_offset))), 'inf') as p_value,
    min(log2_offset) as log2_offset,
    min(peptides) as peptides
from curves
join peptide_counts using (experiment, protein, channel)
group by experiment, protein, channel
