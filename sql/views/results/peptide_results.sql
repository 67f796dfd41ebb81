-- One row per accepted peptide and comparison, as in `results`. Without a design there are no p-values.
-- @gives-way @like-results
with spellings as (
    select entity_key, peptide from entity_members where kind = 'peptide'
),

changes as (
    select
        entity_key, comparison, log2_change as change, ci_low as low, ci_high as high, p_value as p, q_value as q,
        status as reason
    from peptide_tests
    join entities using (entity)
    join comparisons using (question)
    union all
    select distinct on (entity_key, comparison)
        entity_key, comparison, log2_normalized, ci_low - log2_offset, ci_high - log2_offset, null, null, status
    from peptide_ratios
    join spellings using (peptide)
    join comparisons using (experiment, channel)
),

counts as (
    select entity_key, comparison, own_seen, other_seen from seen_counts where kind = 'peptide'
)

select
    peptide, accession, gene, description, protein, comparison, condition, versus,
    unnest(_steps.result_of(change, low, high, p, q, reason, own_seen, other_seen)),
    is_shared, is_contaminant
from accepted_peptides
cross join comparisons
left join changes using (entity_key, comparison)
left join counts using (entity_key, comparison)
