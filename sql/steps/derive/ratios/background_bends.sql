-- One row per experiment and channel: how far weak peptides are bent, beside the precise ones of their protein.
-- Background under the weaker channel, or its loss near the detection limit, bends a large ratio the more, the wider
-- its interval is. That is alike for all peptides of a protein, and so does not average out.
-- @by-experiment
--   bend: The shift per unit of a peptide's margin, with the doubt about it added in quadrature.
-- $least_bent_log2_ratio = 1: nearer 1:1, the side that a ratio is bent to is not clear
-- $least_bend_leverage = 0.2: of the weak peptides' margin; where the precise ones are hardly better, noise rules
-- $unbent_protein_weight = 5: in proteins
with measured as (
    select experiment, channel, protein, peptide, log2_ratio, (ci_high - ci_low) / 2 as margin
    from pooled_peptides
    where status = 'measured' and not is_shared and protein is not null
),

halves as (
    select *, margin <= median(margin) over (partition by experiment, channel, protein) as is_precise from measured
),

proteins_by_half as (
    select
        experiment, channel, protein,
        median(log2_ratio) as log2_protein,
        sign(log2_protein) * (median(log2_ratio) filter (not is_precise) - median(log2_ratio) filter (is_precise))
            as shift,
        median(margin) filter (not is_precise) as weak_margin,
        bent_share(log2_protein) * (weak_margin - median(margin) filter (is_precise)) as leverage
    from halves
    group by experiment, channel, protein
    having abs(log2_protein) > $least_bent_log2_ratio and leverage > $least_bend_leverage * weak_margin
),

slopes as (
    select
        experiment, channel,
        count(*) as proteins,
        median(shift / leverage) as slope,
        coalesce(robust_sd(shift / leverage), 0) as slope_sd
    from proteins_by_half
    group by all
)

-- A few proteins say little, so they count against some that show no bend.
select
    experiment, channel,
    in_quadrature(slope, slope_sd / sqrt(proteins)) * proteins / (proteins + $unbent_protein_weight) as bend
from slopes
