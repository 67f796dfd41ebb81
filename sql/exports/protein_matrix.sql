-- One row per protein and a column per sample. A bound is not a value, so it is named in the last column instead.
with measured_values as (
    pivot protein_values
    on sample in ({samples})
    using first(value) filter (status = 'measured')
    group by protein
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
order by protein
