-- One row per protein group, peptide and site: what gets levels and a model of its own.
--   entity: Its number in this study. `entity_key` stays the same when other entities come or go.
--   kind: protein, peptide, site; adjusted, for a site over its protein; or modified, for a protein's peptides with
--     sites, which give it a ratio in an experiment that has no others.
--   members: The peptides that it rests on. A peptide's are its spellings with I and L.
--   is_modified: Whether those carry sites. A protein's do only if it has no others.
with named as (
    select peptide, protein, is_shared, peptide in (select peptide from modified_residues) as is_modified
    from quantified_peptides
),

accepted_groups as (
    select distinct unnest(groups, recursive := true) from quantified_peptides
),

own_peptides as (
    select
        protein, is_modified, list(peptide order by peptide) as members,
        if(is_modified = bool_and(is_modified) over (partition by protein), 'protein', 'modified') as kind
    from named
    where not is_shared
    group by protein, is_modified
),

listed as (
    select
        coalesce(kind, 'protein') as kind, protein, own_peptides.members, is_contaminant, false as is_shared,
        is_modified is true as is_modified, protein as name
    from accepted_groups
    left join own_peptides using (protein)
    union all by name
    select
        'peptide' as kind, min(protein) as protein, min(peptide) as peptide, list(peptide order by peptide) as members,
        false as is_contaminant, bool_or(is_shared) as is_shared, bool_or(is_modified) as is_modified,
        min(as_leucine(peptide)) as name
    from named
    group by as_leucine(peptide)
    union all by name
    select
        unnest(['site', 'adjusted']) as kind, protein, site_id, members, false as is_contaminant, is_shared,
        true as is_modified, concat_ws(' ', protein, site, modification, multiplicity) as name
    from sites
)

select
    row_number() over (order by site_id nulls first, peptide nulls first, protein, kind)::integer as entity,
    _steps.key_of(kind || ' ' || name) as entity_key,
    * exclude (name)
from listed
