-- One row per experiment, peptide, channel other than light and published method that was asked for.
-- @when-published
with asapratio as (
    select
        experiment, peptide, channel, is_outlier,
        if(isfinite(ln_ratio), ln_ratio / ln(2), null) as log2_ratio,
        error / ln(2) as error,
        centre * log2(10) as log2_offset,
        case
            when ln_ratio = 'inf' then 'only_channel'
            when ln_ratio = '-inf' then 'only_light'
            when ln_ratio is null then 'unquantifiable'
        end as reason
    from asap_peptides
    left join asap_backgrounds using (experiment, channel)
),

-- A peptide's ion with the best profile S/N.
prorata as (
    select experiment, peptide, channel, log2_ratio, sd as error, log2_offset
    from prorata_ions
    qualify row_number() over (partition by experiment, peptide, channel order by log2_snr desc, run, ion_id) = 1
),

relex as (
    select experiment, peptide, channel, log2_ratio, error, log2_offset, is_outlier from relex_peptides
),

of_methods as (
    select *, 'asapratio' as method from asapratio
    union all by name
    select *, 'prorata' as method from prorata
    union all by name
    select *, 'relex' as method from relex
),

requested as (
    select *, unnest(string_split(setting('method'), ',')) as method from experiment_peptides where not is_reference
)

select
    experiment, peptide, sequence, protein, channel, log2_ratio,
    log2_ratio - $z_95 * error as ci_low,
    log2_ratio + $z_95 * error as ci_high,
    log2_ratio - log2_offset as log2_normalized,
    log2_offset,
    case
        when log2_ratio is not null then 'measured'
        when requested.reason != 'no_signal' then requested.reason
        else coalesce(of_methods.reason, 'filtered')
    end as status,
    psms, is_shared, is_contaminant, method,
    coalesce(is_outlier, false) as is_outlier
from requested
left join of_methods using (experiment, peptide, channel, method)
