-- One row per protein and context in which some of its peptides disagree with it: an isoform, a modified site, or an
-- error.
--   peptides: Those that disagree.
--   agreeing: How many agree.
select
    context, protein,
    list(peptide order by peptide) filter (is_discordant) as peptides,
    count(*) filter (not is_discordant) as agreeing
from peptide_deviations
group by context, protein
having bool_or(is_discordant)
