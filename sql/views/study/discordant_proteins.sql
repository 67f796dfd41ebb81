-- One row per protein and context in which some of its peptides disagree with it: an isoform, a modified site, or an
-- error.
--   peptides: Those that disagree.
--   agreeing: How many agree.
select
    context, protein,
    list(peptide order by peptide) filter (is_discordant) as peptides,
    count(*) filter (not is_discordant) as agreeing,
    gene
from peptide_deviations
left join _steps.protein_genes using (protein)
group by context, protein, gene
having bool_or(is_discordant)
