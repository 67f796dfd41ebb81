-- One row per experiment, protein group, basis and unit: its measured peptides pooled, allowing them 10% of spread.
-- @public
--   peptides: Peptides behind it.
with pooled as materialized (
    select experiment, protein, basis, unit, count(*) as peptides,
        pool_ratios(list((log2(amount), log2(greatest(amount_low, amount / 10)), log2(amount_high))), 0.14) as log2
    from peptide_amounts
    where status = 'measured' and not is_shared
    group by experiment, protein, basis, unit
)

select experiment, protein, basis, 2 ^ log2.log2_ratio as amount, 2 ^ log2.ci_low as amount_low, 2 ^ log2.ci_high as amount_high, unit, peptides
from pooled
order by experiment, protein, basis
