-- One row per sample, series and bin of 0.2 in log2. The end bins take what lies beyond 8.
with ratios as (
    select experiment || ' ' || channel as sample, log2_ratio, status = 'measured' as is_measured, log2_ratio - log2_normalized as centre
    from peptide_ratios
    where log2_ratio is not null
),

-- The centre is the normalisation's; the width and the area come from the peptides near it.
backgrounds as (
    select sample, centre, greatest(1.4826 * median(abs(log2_ratio - centre)), 0.02) as sd, count(*) as peptides
    from (
        from (select sample, log2_ratio, median(centre) over (partition by sample) as centre from ratios where is_measured)
        qualify abs(log2_ratio - centre) <= 3 * median(abs(log2_ratio - centre)) over (partition by sample)
    )
    group by sample, centre
    having count(*) >= 10
),

bins as (
    select sample, case when is_measured then 'measured' else 'bound' end as series, 'bars' as mark,
        greatest(least(round(log2_ratio / 0.2) * 0.2, 8), -8) as log2_ratio, count(*) as peptides
    from ratios
    group by all
)

from bins
union all
-- What a bin centred there would hold, by the logistic approximation of the normal distribution.
select sample, 'background', 'lines', centre + z * (sd + 0.05),
    peptides / (1 + exp(-1.702 * (z * (sd + 0.05) + 0.1) / sd)) - peptides / (1 + exp(-1.702 * (z * (sd + 0.05) - 0.1) / sd))
from backgrounds, (select range / 5 as z from range(-20, 21))
order by sample, series desc, log2_ratio
