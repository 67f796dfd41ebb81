-- One row per experiment, protein group and channel other than light: its own peptides pooled.
-- @by-experiment
with own as (
    select
        experiment, protein, channel,
        unnest(pool_ratios(
            list(struct_pack(log2_ratio, ci_low, ci_high)), coalesce(min(spread), $guessed_peptide_spread)
        )),
        count(log2_ratio) as peptides,
        min(status) as reason,
        median(response_error) filter (status = 'measured') as response_error,
        median((pooled_peptides.ci_high - pooled_peptides.ci_low) / 2) filter (status = 'measured') as peptide_margin
    from pooled_peptides
    left join peptide_spreads using (experiment, channel)
    where not is_shared
    group by experiment, protein, channel
),

-- Errors that all peptides of a protein share. One peptide's own interval has room for its bend.
with_shared_errors as (
    select
        *,
        coalesce(if(peptides > 1, bend * peptide_margin * bent_share(log2_ratio), null), 0) as bend_error,
        $z_95 * in_quadrature(bend_error, coalesce(response_error, 0)) as shared_margin
    from own
    left join background_bends using (experiment, channel)
),

widened as (
    select * replace (
        widened_end(log2_ratio, ci_low, shared_margin) as ci_low,
        widened_end(log2_ratio, ci_high, shared_margin) as ci_high
    )
    from with_shared_errors
)

select
    experiment, protein, channel, log2_ratio, ci_low, ci_high,
    coalesce(widened.peptides, 0) as peptides,
    coalesce(ratio_status(ci_low, ci_high), reason, 'only_shared_peptides') as status,
    is_contaminant, description
from protein_intensities
join reference_channels using (experiment)
left join widened using (experiment, protein, channel)
where channel != reference
