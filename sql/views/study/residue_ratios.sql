-- One row per experiment and channel: its peptides with lysine alone against those with arginine alone.
--   lysine: Their median log2 ratio.
--   arginine: The same.
--   peptides: In the smaller of the two groups.
--   error: The standard error of the difference.
with by_residue as (
    select
        experiment, channel,
        contains(sequence, 'K') as has_lysine,
        median(log2_ratio) as median_ratio,
        count(*) as peptides,
        $median_error_over_mean_error * robust_sd(log2_ratio) / sqrt(count(*)) as error
    from peptide_ratios
    where status = 'measured' and contains(sequence, 'K') != contains(sequence, 'R')
    group by all
)

select
    experiment, channel, k.median_ratio as lysine, r.median_ratio as arginine,
    least(k.peptides, r.peptides) as peptides,
    in_quadrature(k.error, r.error) as error
from by_residue as k
join by_residue as r using (experiment, channel)
where k.has_lysine and not r.has_lysine
