-- One row per protein group or site and comparison of the design: its own peptides with a value on either side.
-- @needs-design
with seen_peptides as (
    select distinct entity_key as peptide_entity, side
    from assay_levels
    join study_samples using (experiment, channel)
    where kind = 'peptide' and softness is null and exists (from questions)
),

owners as (
    select distinct owner.entity_key, own.entity_key as peptide_entity
    from entity_members as owner
    join entity_members as own using (peptide_key)
    where owner.kind in ('protein', 'site') and own.kind = 'peptide'
)

select entity_key, question, count(distinct peptide_entity) as peptides
from seen_peptides
join owners using (peptide_entity)
join comparison_sides using (side)
group by all
