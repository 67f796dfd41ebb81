-- One row per protein and published method, where both it and the default measured a ratio.
select
    experiment || ' ' || channel as sample, method, own.log2_ratio as envelope, other.log2_ratio as published, protein
from protein_ratios as own
join protein_ratios_by_method as other using (experiment, protein, channel)
where method != 'envelope' and own.status = 'measured' and other.status = 'measured'
order by sample, method, protein
