-- One row per design, of which there is one or none: as the UDFs take it, and the names that a contrast may use.
-- @inline
select
    list(
        struct_pack(assay, mixture, condition, sample, subject, batch, covariates := covariate_values, is_reference)
        order by assay
    ) as layout,
    list(distinct condition) || coalesce(string_split(setting('covariate'), ','), []) as terms
from design_assays
having count(*) > 0
