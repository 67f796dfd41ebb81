-- One row per sample and protein among those that change most surely, both in the order of their clustering.
with tuning as (
    select
        0.05 as significant_q,  -- the customary false discovery rate
        40 as most_proteins  -- rows whose names can still be read
),

changes as (
    -- @include changes
),

seen_twice as (
    select protein from sample_values group by protein having count(*) > 1
),

-- Rises and falls take turns, so that the fewer of the two show as well.
shown_proteins as (
    select protein
    from changes
    semi join seen_twice using (protein)
    where q_value < (select significant_q from tuning)
    group by protein
    order by
        row_number() over (partition by sign(arg_min(log2_change, q_value)) order by min(q_value), protein), protein
    limit (select most_proteins from tuning)
),

-- Ratios without a design lie around 0 already.
cells as materialized (
    select
        protein, sample, sample_checks.condition,
        value - case when sample_checks.condition is null then 0 else avg(value) over (partition by protein) end
            as value
    from shown_proteins
    cross join sample_checks
    left join sample_values using (protein, sample)
),

profiles as (
    select 'protein' as kind, protein as name, list(value order by sample) as profile from cells group by protein
    union all
    select 'sample', sample, list(value order by protein) from cells group by sample
),

clustered as (
    select kind, list(name order by name) as names, cluster_order(list(profile order by name)) as places
    from profiles
    group by kind
),

placed as (
    select kind, names[unnest(places)] as name, generate_subscripts(places, 1) as place from clustered
)

select sample, protein, value, condition
from cells
join placed as by_row on by_row.kind = 'protein' and by_row.name = protein
join placed as by_column on by_column.kind = 'sample' and by_column.name = sample
order by by_row.place, by_column.place
