-- One row per pair of conditions, with the best way that the design gives to compare them.
-- @public
--   condition: The later one in the design.
--   versus: The earlier one.
--   basis: paired, when mixed once each in an experiment; multiplexed, when several times; reference, through a
--     condition that both were mixed with; label-free; or NULL when there is none.
--   through: The reference condition.
with placed as (
    select
        experiment, condition, count(distinct channel) as samples, min(line) as line,
        bool_and(label = 'none') as is_label_free
    from design
    join (select run, label from experiments) using (run)
    group by all
),

conditions as (
    select condition, min(line) as line, bool_or(is_label_free) as is_label_free from placed group by all
),

mixed as (
    select a.condition, b.condition as versus, max(a.samples * b.samples) as samples, count(*) as experiments
    from placed as a
    join placed as b using (experiment)
    where a.condition != b.condition
    group by all
),

bridges as (
    select a.condition, b.condition as versus, arg_max(a.versus, (a.experiments + b.experiments, a.versus)) as through
    from mixed as a
    join mixed as b using (versus)
    group by a.condition, b.condition
)

select
    condition, versus,
    case
        when samples = 1 then 'paired'
        when samples > 1 then 'multiplexed'
        when through is not null then 'reference'
        when is_label_free then 'label-free'
    end as basis,
    if(basis = 'reference', through, null) as through
from (
    select a.condition, b.condition as versus, a.is_label_free and b.is_label_free as is_label_free
    from conditions as a
    join conditions as b on b.line < a.line
)
left join mixed using (condition, versus)
left join bridges using (condition, versus)
order by all
