-- One row per experiment, identified peptide and channel other than light: its elution peaks pooled.
-- @by-experiment
--   response_error: The standard error of the detector's curve. It does not average out, and is not in the interval.
-- $widest_useful_interval = 8: log2; a wider one tells nothing, and its middle would only spoil averages
with pooled as (
    select
        experiment, peptide, channel,
        unnest(pool_ratios(list(struct_pack(log2_ratio, ci_low, ci_high)), 0)),
        count(*) as peaks,
        median(response_error) as response_error
    from all_ratios
    join experiments using (run)
    group by experiment, peptide, channel
),

judged as (
    select *, isfinite(ci_high - ci_low) and ci_high - ci_low > $widest_useful_interval as is_vague from pooled
)

select
    experiment, peptide, sequence, protein, channel,
    if(is_vague, null, log2_ratio) as log2_ratio,
    if(is_vague, null, ci_low) as ci_low,
    if(is_vague, null, ci_high) as ci_high,
    if(is_vague, 'too_uncertain', coalesce(ratio_status(judged.ci_low, judged.ci_high), reason)) as status,
    coalesce(peaks, 0) as peaks,
    coalesce(response_error, 0) as response_error,
    psms, is_transferred, is_shared, is_contaminant
from experiment_peptides
left join judged using (experiment, peptide, channel)
where not is_reference
