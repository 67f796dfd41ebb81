-- One row per two experiments of the same samples, such as an enriched one and an unenriched one; and each with itself.
-- @inline
with contents as (
    select experiment, list(distinct sample order by sample) as samples from design_assays group by experiment
)

select own.experiment, other.experiment as twin from contents as own join contents as other using (samples)
union
select experiment, experiment from experiments
