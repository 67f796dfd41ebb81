-- One row per accepted protein group and comparison: what changed, under any label and design.
-- @gives-way
--   comparison: Such as "treated vs control", or a contrast's name. Without a design, a channel against its
--     experiment's reference, such as "run1 heavy vs run1 light".
--   condition: The side whose change it is; NULL for a contrast.
--   versus: The side that it is held against.
--   log2_change: log2 of `condition` over `versus`, normalised. NULL unless `status` is measured.
--   ci_low: Lower end of its 95% interval. Of a bound, only the finite end says anything.
--   ci_high: Upper end of its 95% interval.
--   p_value: From a moderated t-test; for a bound, from the chance of its gaps. Without replicates it says that these
--     samples differ, not that the conditions do.
--   q_value: The Benjamini-Hochberg false discovery rate, within the comparison.
--   direction: up or down if q_value is below 0.05, also for a bound; else NULL.
--   status: measured; lower_bound or upper_bound, if one side has no value; partial_lower_bound or partial_upper_bound,
--     if it has so few that the gaps decide; only_modified_peptides, if the interval is that of its sites. Or why there
--     is no result: not_seen, too_few_values, too_uncertain, only_shared_peptides, absent_from_standard or
--     not_comparable.
--   seen: Samples of `condition` with a value in `quantities`.
--   versus_seen: The same for `versus`.
--   peptides: Its own peptides with a value on either side.
with changes as (
    select
        protein, _steps.comparison_of(condition, versus, contrast) as comparison,
        log2_change as change, ci_low as low, ci_high as high, p_value as p, q_value as q, status as reason,
        null as ratio_peptides
    from protein_tests
    union all
    select
        protein, comparison, log2_normalized, ci_low - log2_offset, ci_high - log2_offset, p_value, q_value, status,
        peptides
    from protein_ratios
    join comparisons using (experiment, channel)
),

counts as (
    select entity_key, comparison, own_seen, other_seen from seen_counts where kind = 'protein'
)

select
    accession, gene, description, protein, comparison, condition, versus,
    unnest(_steps.result_of(change, low, high, p, q, reason, own_seen, other_seen)),
    coalesce(ratio_peptides, supporting_peptides.peptides, 0)::integer as peptides,
    is_contaminant
from accepted_proteins
cross join comparisons
left join changes using (protein, comparison)
left join counts using (entity_key, comparison)
left join supporting_peptides using (entity_key, question)
order by comparison_number, p nulls last, accession
