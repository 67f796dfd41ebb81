-- One row per sample and cell, as in Figure 7 of the ProRata paper.
select experiment || ' ' || channel as sample, round(log2_ratio * 4) / 4 as log2_ratio,
    round(log2_snr * 4) / 4 as log2_profile_snr, count(*) as ions
from prorata_ions
where abs(log2_ratio) <= 8 and log2_snr <= 10
group by all
order by all
