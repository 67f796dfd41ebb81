-- One row per entity and assay of the design: the normalised level that the model is fitted to.
-- @inline
select
    entity, peptide is null as is_protein,
    struct_pack(
        entity, assay, level := level - log2_offset, error, ions, support, softness, chance_missed
    ) as measurement
from assay_levels
join entities using (entity)
join model_samples using (experiment, channel)
