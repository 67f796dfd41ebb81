-- One row per label-free experiment and protein group: its normalised level, from pairwise ratios of its ions.
--   log2_intensity: On the scale of its summed ions. For below_limit, what it must lie under.
--   ions: Its ions that were found in the experiment.
--   status: measured, or below_limit. Nothing is imputed.
with accepted_groups as (
    select protein from protein_groups where passes_fdr and not is_decoy
)

select
    experiment, protein, level as log2_intensity, ions,
    case when is_measured then 'measured' else 'below_limit' end as status
from _steps.label_free_levels
semi join accepted_groups using (protein)
where peptide is null  -- the protein's own row
