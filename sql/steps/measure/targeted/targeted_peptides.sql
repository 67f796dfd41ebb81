-- One row per run and listed peptide.
-- @per-run @needs-windows @matches-optional
select run, peptide, sequence, list_distinct(list(protein)) as proteins
from listed_transitions
group by all
