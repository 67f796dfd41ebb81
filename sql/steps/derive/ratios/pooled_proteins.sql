-- One row per experiment, protein group and channel other than light: its own peptides pooled.
-- @by-experiment
with marked as (
    select *, peptide in (select peptide from modified_residues) as is_modified from pooled_peptides where not is_shared
),

-- A site may change while its protein does not, so modified peptides count only where there are no others.
chosen as (
    from marked
    qualify is_modified = arg_min(is_modified, (log2_ratio is null, is_modified))
        over (partition by experiment, protein, channel)
),

own as (
    select
        experiment, protein, channel, is_modified,
        unnest(pool_ratios(
            list(struct_pack(log2_ratio, ci_low, ci_high)), coalesce(min(spread), $guessed_peptide_spread)
        )),
        count(log2_ratio) as peptides,
        min(status) as reason,
        median(response_error) filter (status = 'measured') as response_error,
        median((chosen.ci_high - chosen.ci_low) / 2) filter (status = 'measured') as peptide_margin
    from chosen
    left join peptide_spreads using (experiment, channel)
    group by experiment, protein, channel, is_modified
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
    is_contaminant, description, is_modified
from protein_intensities
join reference_channels using (experiment)
left join widened using (experiment, protein, channel)
where channel != reference
