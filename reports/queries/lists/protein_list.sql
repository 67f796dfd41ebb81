-- One row per protein and comparison of the volcano plot, or per protein if there is none.
with changes as (
    -- @include shown_changes
),

shown_comparisons as (
    select distinct comparison, place from changes
),

totals as (
    select protein, gene, description, is_contaminant, max(peptides) as peptides, avg(intensity) as intensity
    from protein_intensities
    group by all
)

select
    protein as key, totals.gene, protein,
    nullif(regexp_replace(description, '(^| )(OS|GN)=.*', ''), '') as description,
    comparison,
    round(log2_change, 3) as log2_change,
    case when isfinite(ci_low) then round(ci_low, 3) end as ci_low,
    case when isfinite(ci_high) then round(ci_high, 3) end as ci_high,
    printf('%.4g', q_value)::double as q_value, peptides,
    round(intensity) as intensity,
    status, is_contaminant
from totals
left join shown_comparisons on true
left join changes using (comparison, place, protein)
order by place, comparison, p_value nulls last, intensity desc nulls last, protein
