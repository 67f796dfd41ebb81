-- One row per experiment, identified peptide and channel other than light: its elution peaks pooled.
with pooled as (
    select
        experiment, peptide, channel,
        unnest(pool_ratios(list(struct_pack(log2_ratio, ci_low, ci_high)), 0)),
        count(*) as peaks
    from peak_ratios
    join experiments using (run)
    where charge = 0
    group by experiment, peptide, channel
)

select
    experiment, peptide, sequence, protein, channel, log2_ratio, ci_low, ci_high,
    coalesce(ratio_status(ci_low, ci_high), reason) as status,
    coalesce(peaks, 0) as peaks,
    psms, is_shared, is_contaminant
from experiment_peptides
left join pooled using (experiment, peptide, channel)
where channel != 'light'
