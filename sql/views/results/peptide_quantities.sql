-- One row per accepted peptide and sample, as in `quantities`.
-- @gives-way @like-quantities
--   status: measured, below_limit or not_seen.
with own_levels as (
    from sample_levels where kind = 'peptide'
),

own_changes as (
    from peptide_estimates where kind = 'peptide'
)

select
    peptide, accession, gene, protein, sample, condition,
    value as log2_quantity, corrected as log2_corrected, error as log2_error,
    _steps.level_status(value, own.entity_key) as status,
    is_shared, is_contaminant
from accepted_peptides
cross join study_samples
left join _steps.without_blocks(own_levels, own_changes) as own using (entity_key, sample_number)
