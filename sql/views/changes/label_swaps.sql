-- One row per protein and comparison that was made both ways. A contaminant or a label effect has opposite signs.
--   forward: Its mean log2 change with the later condition labelled.
--   swapped: The same with it light, turned the same way.
select
    comparison, protein,
    avg(value) filter (not is_swapped) as forward,
    avg(value) filter (is_swapped) as swapped,
    gene
from oriented_values
left join _steps.protein_genes using (protein)
group by all
having bool_or(is_swapped) and not bool_and(is_swapped)
