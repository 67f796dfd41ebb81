-- One row per experiment and channel: its peptides with lysine alone against those with arginine alone.
--   lysine: Their median log2 ratio.
--   arginine: The same.
--   peptides: In the smaller of the two groups.
--   error: The standard error of the difference.
with groups as (
    select experiment, channel, contains(sequence, 'K') as has_lysine, median(log2_ratio) as middle, count(*) as peptides,
        1.25 * robust_sd(log2_ratio) / sqrt(count(*)) as error
    from peptide_ratios
    where status = 'measured' and contains(sequence, 'K') != contains(sequence, 'R')
    group by all
)

select
    experiment, channel, k.middle as lysine, r.middle as arginine, least(k.peptides, r.peptides) as peptides,
    in_quadrature(k.error, r.error) as error
from (from groups where has_lysine) as k
join (from groups where not has_lysine) as r using (experiment, channel)
