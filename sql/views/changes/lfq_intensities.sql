-- One row per label-free experiment and protein group: its normalised level, from the ions that experiments share.
--   log2_intensity: On the scale of its summed ions. For below_limit, what it most likely lies under.
--   ions: Its ions that were found in the experiment.
--   status: measured, or below_limit. Nothing is imputed.
select
    experiment, protein,
    level - log2_offset + coalesce($z_95 * softness, 0) as log2_intensity,
    ions::bigint as ions,
    case when softness is null then 'measured' else 'below_limit' end as status,
    gene
from normalized_levels
join _steps.entities using (entity_key, kind)
left join _steps.protein_genes using (protein)
where kind = 'protein' and is_label_free
