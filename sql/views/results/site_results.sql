-- One row per site, multiplicity and comparison, as in `results`. Without a design there are no p-values.
-- @gives-way @like-results
--   status: ambiguous, below --min-localization or without a probability; else as in `results`.
--   localization: The best probability of its PSMs in the study.
--   log2_adjusted: Its change beyond that of its protein's unmodified peptides; NULL unless both are measured.
--   adjusted_low: Lower end of that change's 95% interval.
--   adjusted_high: Upper end of it.
--   q_adjusted: The false discovery rate of that change.
with tests as (
    select site_id, kind, comparison, peptide_tests.*
    from peptide_tests
    join entities using (entity)
    join comparisons using (question)
    where kind in ('site', 'adjusted')
),

changes as (
    select
        site_id, comparison, own.log2_change as change, own.ci_low as low, own.ci_high as high, own.p_value as p,
        own.q_value as q, own.status as reason, null as ratio_peptides, adjusted.log2_change as adjusted_change,
        adjusted.ci_low as adjusted_low, adjusted.ci_high as adjusted_high, adjusted.q_value as q_adjusted
    from tests as own
    join tests as adjusted using (site_id, comparison)
    where own.kind = 'site' and adjusted.kind = 'adjusted'
    union all
    select
        site_id, comparison, log2_normalized, ci_low - log2_ratio + log2_normalized,
        ci_high - log2_ratio + log2_normalized, null, null, status, peptides, log2_adjusted, adjusted_low,
        adjusted_high, null
    from site_ratios
    join sites using (protein, site, modification, multiplicity)
    join comparisons using (experiment, channel)
),

judged as (
    select changes.* replace (case when is_localized then reason else 'ambiguous' end as reason)
    from changes
    join sites using (site_id)
),

counts as (
    select entity_key, comparison, own_seen, other_seen from seen_counts where kind = 'site'
)

select
    site, position, residue, modification, multiplicity, accession, gene, description, protein,
    comparison, condition, versus,
    unnest(_steps.result_of(change, low, high, p, q, reason, own_seen, other_seen)),
    coalesce(ratio_peptides, supporting_peptides.peptides, 0)::integer as peptides,
    case when reason = 'measured' and isfinite(adjusted_high - adjusted_low) then adjusted_change end as log2_adjusted,
    adjusted_low, adjusted_high, q_adjusted, localization, sequence_window, is_shared, is_contaminant
from accepted_sites
cross join comparisons
left join judged using (site_id, comparison)
left join counts using (entity_key, comparison)
left join supporting_peptides using (entity_key, question)
