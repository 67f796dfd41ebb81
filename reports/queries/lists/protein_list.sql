-- One row per protein and comparison of the volcano plot, or per protein if there is none.
with tuning as (
    select 60 as most_comparisons  -- keeps the page small
),

changes as (
    -- @include changes
),

shown_comparisons as (
    select distinct comparison, place from changes where log2_change is not null
    order by place, comparison limit (select most_comparisons from tuning)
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
