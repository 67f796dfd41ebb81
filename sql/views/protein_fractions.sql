-- One row per experiment, protein group and channel: its share of the protein, from the ratios and so free of outliers.
--   fraction: The channel's amount over that of all channels. A bound counts at its value.
--   is_exact: Whether every ratio behind it was measured, and none is a bound.
with amounts as (
    select experiment, protein, channel, 2 ^ log2_ratio as amount, status from protein_ratios
    union all
    select distinct experiment, protein, reference, 1, 'measured' from protein_ratios join reference_channels using (experiment)
)

select
    experiment, protein, channel, intensity,
    case when count(amount) over whole = count(*) over whole then amount / sum(amount) over whole end as fraction,
    bool_and(amounts.status = 'measured') over whole as is_exact
from amounts
join protein_intensities using (experiment, protein, channel)
window whole as (partition by experiment, protein)
