-- One row per experiment, protein and channel other than light; per experiment and protein without a label.
select experiment, protein, description, is_contaminant, channel, log2_ratio, ci_low, ci_high, log2_normalized, q_value,
    peptides, status, coalesce(light_intensity + channel_intensity, light_intensity, channel_intensity) as intensity
from protein_ratios
union all by name
select experiment, protein, description, is_contaminant, peptides, status, intensity
from protein_intensities
where experiment in (select experiment from experiments where label = 'none')
order by intensity desc nulls last, experiment, protein, channel
