-- One row per site and its adjusted value, and two for the line of its protein: changes, or without those, ratios.
with tuning as (
    select 60000 as most_rows  -- keeps the page small
),

site_values as (
    select
        protein, condition || ' vs ' || versus as context, position, site, modification, status,
        log2_change as value, log2_adjusted, coalesce(q_adjusted, q_value) as q_value
    from site_changes
    union all
    select
        protein, experiment || ' ' || channel, position, site, modification, status,
        log2_normalized, log2_adjusted, null
    from site_ratios
    where not exists (from site_changes where log2_change is not null)
),

-- Without positions, sites stand side by side.
placed as (
    select *, coalesce(position, dense_rank() over (partition by protein order by site)) as place
    from site_values
    where value is not null
),

genes as (
    select protein, gene from protein_groups where not is_decoy
),

lengths as (
    select protein, max(length(sequence)) as residues from proteins group by protein
),

protein_values_shown as (
    select protein, condition || ' vs ' || versus as context, log2_change as value, status from protein_changes
    union all
    select protein, experiment || ' ' || channel, log2_normalized, status from protein_ratios
),

marks as (
    select
        protein, context, place, value, q_value, 'points' as mark,
        case when status = 'ambiguous' then 'ambiguous' else modification end as series,
        concat_ws(', ', site, 'adjusted ' || round(log2_adjusted, 2), nullif(status, 'measured')) as name
    from placed
    union all
    select protein, context, unnest([1, residues]), value, null, 'lines', 'protein', null
    from protein_values_shown
    join lengths using (protein)
    semi join placed using (protein, context)
    where status = 'measured'
),

ranked as (
    select *, min(q_value) over (partition by protein, context) as best_q from marks
)

select
    coalesce(gene || ' ', '') || protein || ': ' || context as protein,
    place as position, value as log2, mark, series, name, ranked.protein as key
from ranked
left join genes using (protein)
order by best_q nulls last, ranked.protein, context, mark, place
limit (select most_rows from tuning)
