-- One row per experiment and channel: peptides per bin of 0.25 log2. The end bins take what lies beyond 8.
with bins as (
    select experiment, channel, greatest(least(round(log2_ratio * 4) / 4, 8), -8) as bin,
        count(*) filter (status = 'measured') as measured, count(*) filter (status != 'measured') as bounds
    from peptide_ratios
    where log2_ratio is not null
    group by all
)

select experiment, channel, log2_offset, max(measured + bounds) as highest,
    list(struct_pack(bin, measured, bounds) order by bin) as bins
from bins
join normalization using (experiment, channel)
group by all
order by experiment, channel
