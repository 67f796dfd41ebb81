-- One row per site, multiplicity and sample, as in `quantities`. A site's protein is not taken off.
-- @gives-way @like-quantities
--   status: measured, below_limit or not_seen; or ambiguous, below --min-localization or without a probability.
with localized as (
    select entity_key from accepted_sites where is_localized
),

own_levels as (
    from sample_levels semi join localized using (entity_key) where kind = 'site'
),

own_changes as (
    from peptide_estimates where kind = 'site'
)

select
    site, position, residue, modification, multiplicity, accession, gene, protein, sample, condition,
    value as log2_quantity, corrected as log2_corrected, error as log2_error,
    case when is_localized then _steps.level_status(value, own.entity_key) else 'ambiguous' end as status,
    is_shared, is_contaminant
from accepted_sites
cross join study_samples
left join _steps.without_blocks(own_levels, own_changes) as own using (entity_key, sample_number)
