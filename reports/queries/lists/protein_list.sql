-- One row per protein and comparison of the volcano plot, or per protein if there is none.
with tuning as (
    select 60 as most_comparisons  -- keeps the page small
),

conditions as (
    select condition as name, min(line) as line from design group by condition
),

changes as (
    select
        condition || ' vs ' || versus as comparison, [earlier.line, later.line] as place,
        protein, log2_change, ci_low, ci_high, p_value, q_value, status
    from protein_changes
    join conditions as later on later.name = condition
    join conditions as earlier on earlier.name = versus
    union all
    select contrast, [0], protein, log2_change, ci_low, ci_high, p_value, q_value, status from protein_contrasts
    union all
    select
        experiment || ' ' || channel, [0], protein,
        log2_normalized, ci_low - log2_offset, ci_high - log2_offset, p_value, q_value, status
    from protein_ratios
    where not exists (from protein_changes)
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
    protein as key, gene, protein,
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
