-- One row per label-free experiment and protein or peptide that any experiment has: its level, or a limit on it.
with members as materialized (
    select protein, null as peptide, experiment_number, ion, level from normalized_ions
    where not is_shared and protein is not null
    union all
    select protein, peptide, experiment_number, ion, level from normalized_ions
),

entities as materialized (
    select row_number() over (order by protein, peptide) as entity, *
    from (select distinct protein, peptide from members)
),

cells as materialized (
    select entity, experiment_number, ion, level as seen
    from members
    join entities
        on entities.protein is not distinct from members.protein
        and entities.peptide is not distinct from members.peptide
),

fitted as materialized (
    select entity, unnest(max_lfq(list(experiment_number), list(ion), list(seen)), recursive := true)
    from cells
    group by entity
),

responses as (
    select entity, ion, median(seen - level) as response
    from cells
    join fitted using (entity, experiment_number)
    where is_tied
    group by all
),

judged as (
    select
        entity, experiment, min(level) as level, bool_or(is_tied) as is_tied, count(seen) as ions,
        -- A level that most of the strong ions contradict by their absence rests on a wrong identification.
        count(*) filter (level + response > faint + 2) as expected,
        count(seen) filter (level + response > faint + 2) as found,
        min(faint - response, 2) as limits,
        -- The same ions can disagree by chance in two experiments, so their scatter has a floor.
        sqrt((coalesce(sum((seen - level - response) ^ 2), 0) + 0.2 ^ 2) / greatest(count(seen), 1) ^ 2) as error
    from responses
    cross join (select distinct experiment, experiment_number, faint from normalized_ions)
    left join fitted using (entity, experiment_number)
    left join cells using (entity, experiment_number, ion)
    group by entity, experiment
)

select
    experiment, protein, peptide, ions, error,
    coalesce(is_tied and (expected < 4 or found >= 0.3 * expected), false) as is_measured,
    if(is_measured, level, limits[-1]) as level
from judged
join entities using (entity)
where is_tied is not false
