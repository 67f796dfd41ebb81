-- One row per experiment, protein group, basis and unit: its measured peptides pooled, allowing them 10% of spread.
-- @public
--   peptides: Peptides behind it.
-- $peptide_amount_spread_log2 = 0.14: 10%, by which a protein's peptides may truly differ, as through digestion
-- $widest_amount_interval_fold = 10: below the amount; keeps the logarithm finite when an interval reaches 0
with log2_amounts as (
    select
        experiment, protein, basis, unit,
        log2(amount) as log2_amount,
        log2(greatest(amount_low, amount / $widest_amount_interval_fold)) as log2_low,
        log2(amount_high) as log2_high
    from peptide_amounts
    where status = 'measured' and not is_shared
),

pooled as materialized (
    select
        experiment, protein, basis, unit,
        count(*) as peptides,
        pool_ratios(list((log2_amount, log2_low, log2_high)), $peptide_amount_spread_log2) as mean
    from log2_amounts
    group by experiment, protein, basis, unit
)

select
    experiment, protein, basis,
    2 ^ mean.log2_ratio as amount,
    2 ^ mean.ci_low as amount_low,
    2 ^ mean.ci_high as amount_high,
    unit, peptides, gene
from pooled
left join protein_genes using (protein)
order by experiment, protein, basis
