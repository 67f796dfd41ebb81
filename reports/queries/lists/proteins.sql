-- One row per experiment, protein and channel other than the reference; per experiment and protein without a label.
with listed as (
    select
        protein, description, experiment, channel, log2_ratio, ci_low, ci_high, log2_normalized, q_value, peptides,
        coalesce(light_intensity + channel_intensity, light_intensity, channel_intensity) as intensity,
        status, is_contaminant, gene
    from protein_ratios
    union all by name
    select protein, description, experiment, peptides, intensity, status, is_contaminant, gene
    from protein_intensities
    anti join protein_ratios using (experiment)  -- label-free experiments
)

select
    protein as key, protein, description, experiment, channel,
    round(log2_ratio, 4) as log2_ratio,
    case when isfinite(ci_low) then round(ci_low, 4) end as ci_low,
    case when isfinite(ci_high) then round(ci_high, 4) end as ci_high,
    round(log2_normalized, 4) as log2_normalized,
    q_value, peptides,
    round(intensity) as intensity,
    status, is_contaminant, gene
from listed
order by intensity desc nulls last, experiment, protein, channel
