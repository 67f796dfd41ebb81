-- One row per site and multiplicity of an accepted protein group.
-- @inline
with site_keys as (
    select site_id, entity_key from entities where kind = 'site'
)

select site_keys.entity_key, sites.* exclude (members), accession, gene, description, is_contaminant
from sites
join site_keys using (site_id)
join accepted_proteins using (protein)
