-- One row per experiment, protein group, channel other than light and published method that was asked for.
-- @when-published
-- $relex_least_peptides = 2: Venable 2004 compares no protein with fewer
with asapratio as (
    select
        experiment, protein, channel, p_value, peptides,
        if(isfinite(ln_ratio), ln_ratio / ln(2), null) as log2_ratio,
        log2_ratio - $z_95 * error / ln(2) as ci_low,
        log2_ratio + $z_95 * error / ln(2) as ci_high,
        log2_ratio - log2(normalized_ratio) as log2_offset,
        case when ln_ratio = 'inf' then 'only_channel' when ln_ratio = '-inf' then 'only_light' end as reason
    from asap_proteins
),

of_methods as (
    select *, 'asapratio' as method from asapratio
    union all by name
    select *, 'prorata' as method from prorata_proteins
    union all by name
    select *, 'relex' as method from relex_proteins
),

requested as (
    select
        experiment, protein, channel, is_contaminant, description,
        unnest(string_split(setting('method'), ',')) as method
    from protein_ratios
),

tests as (
    from requested left join of_methods using (experiment, protein, channel, method)
)

select
    experiment, protein, channel, log2_ratio, ci_low, ci_high,
    log2_ratio - log2_offset as log2_normalized,
    log2_offset, p_value, q_value,
    coalesce(peptides, 0) as peptides,
    case
        when log2_ratio is null then coalesce(reason, 'too_few_peptides')
        when method = 'relex' and peptides < $relex_least_peptides then 'single_peptide'
        else 'measured'
    end as status,
    is_contaminant, description, method
from _steps.benjamini_hochberg(tests, (experiment, channel, method))
