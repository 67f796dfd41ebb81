-- One row per uncontested pair.
select
    experiment || ' ' || channel as sample,
    log2_ratio,
    log10(light_intensity + channel_intensity) as log10_intensity
from pairs
join experiments using (run)
where rank <= 3  -- uncontested
    and light_intensity + channel_intensity > 0
order by sample, run, feature_id
