-- One row per row of `protein_ratios` and method. Filter on `method` before you aggregate.
--   status: As in `protein_ratios`; or only_light, only_channel or too_few_peptides, from a published method.
--     A ratio by RelEx that rests on one peptide has single_peptide.
select * exclude (gene), 'envelope' as method, gene from protein_ratios
union all by name
from _steps.published_proteins
left join _steps.protein_genes using (protein)
