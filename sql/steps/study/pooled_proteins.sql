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
        median((pooled_peptides.ci_high - pooled_peptides.ci_low) / 2) filter (status = 'measured') as peptide_margin
    from pooled_peptides
    left join peptide_spreads using (experiment, channel)
    where not is_shared
    group by experiment, protein, channel
),

coarse as (
    select experiment from calibrations join experiments using (run) where is_unit
    union
    select experiment from fragment_calibrations join experiments using (run)
    where in_quadrature(mass_sd, weak_mass_sd) > $coarse_fragment_ppm
),

-- At unit resolution, background under the weaker channel bends all peptides of a protein alike, and does not average
-- out.
with_shared_errors as (
    select
        *,
        if(
            experiment in (from coarse) and peptides > 1 and isfinite(ci_high - ci_low),
            peptide_margin / $peptide_error_over_shared * (1 - 2 ^ -abs(log2_ratio)),
            0
        ) as shared
    from own
),

widened as (
    select * replace (
        if(shared > 0, log2_ratio - in_quadrature(log2_ratio - ci_low, shared), ci_low) as ci_low,
        if(shared > 0, log2_ratio + in_quadrature(ci_high - log2_ratio, shared), ci_high) as ci_high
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
