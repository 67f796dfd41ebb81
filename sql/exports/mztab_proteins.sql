-- One row per protein group that passes, with its intensities by study variable.
with variables as (
{mztab_variables}
)

select
    protein,
    min(protein_groups.description) as description,
    min(protein_groups.gene) as gene,
    min(members) as members,
    min(q_value) as q_value,
    map(list(number), list(intensity)) as abundances
from protein_intensities
join variables using (experiment, channel)
join protein_groups using (protein)
where not is_decoy
group by protein
order by protein
