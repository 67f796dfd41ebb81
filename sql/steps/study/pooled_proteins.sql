-- One row per experiment, protein group and channel other than light: its own peptides pooled.
-- @by-experiment
with own as (
    select
        experiment, protein, channel,
        unnest(pool_ratios(list(struct_pack(log2_ratio, ci_low, ci_high)), coalesce(min(spread), 0.15))),
        count(log2_ratio) as peptides,
        min(status) as reason
    from pooled_peptides
    left join peptide_spreads using (experiment, channel)
    where not is_shared
    group by experiment, protein, channel
)

select
    experiment, protein, channel, log2_ratio, ci_low, ci_high,
    coalesce(peptides, 0) as peptides,
    coalesce(ratio_status(ci_low, ci_high), reason, 'only_shared_peptides') as status,
    is_contaminant, description
from (select experiment, protein, channel, is_contaminant, description from protein_intensities join reference_channels using (experiment)
    where channel != reference)
left join own using (experiment, protein, channel)
