-- One row per peptide ratio.
select
    experiment || ' ' || channel as sample,
    log2_ratio,
    case status when 'measured' then status else 'bound' end as status,
    log10(coalesce(light_intensity, 0) + coalesce(channel_intensity, 0)) as log10_intensity,
    protein
from peptide_ratios
where log2_ratio is not null and coalesce(light_intensity, channel_intensity) > 0
order by sample, status desc, hash(peptide)  -- shuffled, so that every nth point is a fair sample
