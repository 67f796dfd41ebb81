-- One row per peptide, with its intensities by study variable.
with variables as (
{mztab_variables}
),

accepted as (
{mztab_psms}
),

best_psms as (
    select peptide, min(q_value) as q_value from accepted group by peptide
)

select
    peptide,
    min(sequence) as sequence,
    min(protein) as protein,
    bool_or(is_shared) as is_shared,
    min(q_value) as q_value,
    map(list(number), list(intensity)) as abundances
from peptide_intensities
join variables using (experiment, channel)
left join best_psms using (peptide)
group by peptide
order by peptide
