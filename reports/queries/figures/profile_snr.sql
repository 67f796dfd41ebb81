-- One row per sample and cell, as in Figure 7 of the ProRata paper.
with tuning as (
    select
        4 as cells_per_log2,  -- trades detail against ions in a cell
        8 as widest_log2_ratio,  -- the ends of the horizontal axis
        10 as highest_log2_snr  -- the top of the vertical one
)

select
    experiment || ' ' || channel as sample,
    round(log2_ratio * cells_per_log2) / cells_per_log2 as log2_ratio,
    round(log2_snr * cells_per_log2) / cells_per_log2 as log2_profile_snr,
    count(*) as ions
from prorata_ions
cross join tuning
where abs(log2_ratio) <= widest_log2_ratio and log2_snr <= highest_log2_snr
group by all
order by all
