-- One row per experiment, protein group, channel other than light and published method that was asked for.
-- @when-published
with curves as (
    select *, max(log_likelihood) over (partition by experiment, protein, channel) - log_likelihood as drop from prorata_likelihoods
),

prorata as (
    select
        experiment, protein, channel,
        arg_min(log2_ratio, (abs(log2_ratio), log2_ratio)) filter (drop < 1e-9) as log2_ratio,
        min(log2_ratio) filter (drop <= 1.96) - 0.1 as ci_low,
        max(log2_ratio) filter (drop <= 1.96) + 0.1 as ci_high,
        -- A likelihood-ratio test against the grid point of the median ratio.
        two_sided_p(sqrt(2 * arg_min(drop, abs(log2_ratio - log2_offset))), 'inf') as p_value,
        min(log2_offset) as log2_offset, min(peptides) as peptides
    from curves
    join (
        select experiment, protein, channel, min(log2_offset) as log2_offset, count(distinct peptide) as peptides
        from prorata_ions where not is_shared group by all
    ) using (experiment, protein, channel)
    group by experiment, protein, channel
),

relex as (
    select
        experiment, protein, channel, avg(log2_ratio) as log2_ratio, min(log2_offset) as log2_offset, count(*) as peptides,
        coalesce(stddev(log2_ratio) / sqrt(count(*)), min(error)) as error
    from relex_peptides
    where not is_shared and not is_outlier
    group by all
),

results as (
    select
        experiment, protein, channel, 'asapratio' as method, if(isfinite(ln_ratio), ln_ratio / ln(2), null) as log2_ratio,
        log2_ratio - 1.96 * error / ln(2) as ci_low, log2_ratio + 1.96 * error / ln(2) as ci_high,
        log2_ratio - log2(normalized_ratio) as log2_offset, p_value, peptides,
        case when ln_ratio = 'inf' then 'only_channel' when ln_ratio = '-inf' then 'only_light' end as reason
    from asap_proteins
    union all by name
    select *, 'prorata' as method from prorata
    union all by name
    select
        * exclude (error), 'relex' as method,
        log2_ratio - t_quantile(0.975, if(peptides > 1, peptides - 1, 'inf'::double)) * error as ci_low,
        2 * log2_ratio - ci_low as ci_high,
        two_sided_p((log2_ratio - log2_offset) / error, nullif(peptides - 1, 0)) as p_value
    from relex
),

listed as (
    select experiment, protein, channel, is_contaminant, description, unnest(string_split(setting('method'), ',')) as method
    from pooled_proteins
),

ranked as (
    select *, p_value * count(p_value) over family / count(p_value) over (family order by p_value) as rate
    from listed
    left join results using (experiment, protein, channel, method)
    window family as (partition by experiment, channel, method)
)

select
    experiment, protein, channel, log2_ratio, ci_low, ci_high, log2_ratio - log2_offset as log2_normalized, log2_offset, p_value,
    min(rate) over (partition by experiment, channel, method order by p_value desc nulls first) as q_value,
    coalesce(peptides, 0) as peptides,
    if(log2_ratio is null, coalesce(reason, 'too_few_peptides'), 'measured') as status,
    is_contaminant, description, method
from ranked
