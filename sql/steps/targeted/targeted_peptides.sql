-- One row per run and listed peptide that it measured.
-- @per-run @needs-windows @matches-optional
select run, peptide, sequence, list_distinct(list(protein)) as proteins
from listed_transitions
semi join transition_traces using (run, peptide)
group by all
