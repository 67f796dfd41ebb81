-- One row per accession in the tables of annotations. Where they give it several genes, it has them all.
-- @inline
select
    _steps.accession_of(identifier) as accession,
    nullif(array_to_string(list_sort(list_distinct(flatten(list(string_split(gene, ';'))))), ';'), '') as gene,
    min(description) as description
from protein_annotations
group by all
