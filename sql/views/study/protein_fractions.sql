-- One row per experiment, protein group and channel: its share of the protein, from the ratios and so free of outliers.
--   fraction: The channel's amount over that of all channels. A bound counts at its value.
--   is_exact: Whether every ratio behind it was measured, and none is a bound.
with relative_amounts as (
    select experiment, protein, channel, 2 ^ log2_ratio as amount, status
    from protein_ratios
    union all
    select distinct experiment, protein, reference as channel, 1 as amount, 'measured' as status
    from protein_ratios
    join reference_channels using (experiment)
)

select
    experiment, protein, channel, intensity,
    case
        when count(amount) over all_channels = count(*) over all_channels then amount / sum(amount) over all_channels
    end as fraction,
    bool_and(relative_amounts.status = 'measured') over all_channels as is_exact,
    gene
from relative_amounts
join protein_intensities using (experiment, protein, channel)
window all_channels as (partition by experiment, protein)
