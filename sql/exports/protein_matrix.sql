-- One row per protein and a column per sample. A bound is not a value, so it is named in a further column instead.
with measured_values as (
    pivot protein_values
    on sample in ({samples})
    using first(value) filter (status = 'measured')
    group by protein
),

genes as (
    select protein, gene from protein_groups where not is_decoy
),

listed_bounds as (
    select
        protein,
        string_agg(
            format('{} {} {:.3f}', sample, if(status = 'lower_bound', '>=', '<='), value), '; ' order by sample
        ) as bounds
    from protein_values
    where status != 'measured'
    group by protein
)

select *
from measured_values
left join listed_bounds using (protein)
left join genes using (protein)
order by protein
