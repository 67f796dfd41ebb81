-- One row per protein or peptide and sample of the design: its normalised log2 value within its experiment.
-- `side` is 1 if that is a lower bound, -1 if an upper one. A protein has no peptide.
with ratios as (
    select experiment, channel, protein, null as peptide, log2_normalized, ci_low, ci_high, peptides as support
    from protein_ratios
    union all
    select experiment, channel, protein, peptide, log2_normalized, ci_low, ci_high, 1 from peptide_ratios
),

valued as (
    select
        experiment, channel, protein, peptide, log2_normalized as value,
        isinf(ci_high)::integer - isinf(ci_low)::integer as side,
        if(side = 0, standard_error(ci_low, ci_high), 0.2) as error, support, false as is_label_free
    from ratios
    where log2_normalized is not null
)

select *
from (
    from valued
    union all
    select experiment, base, protein, peptide, 0, 0, 0, max(support), false
    from valued
    join (select experiment, reference as base from reference_channels) using (experiment)
    group by all
    union all
    select experiment, 'light', protein, peptide, level, is_measured::integer - 1, error, ions, true
    from label_free_levels
    where peptide is not null or protein in (select protein from protein_groups where passes_fdr and not is_decoy)
)
join (select distinct experiment, channel, condition, replicate from design) using (experiment, channel)
