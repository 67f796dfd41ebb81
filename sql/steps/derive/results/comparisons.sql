-- One row per comparison of `results`: each pair of conditions and named contrast, or without any, each channel
-- against its experiment's reference.
--   sides: The `side` of the samples that count toward `seen` or versus_seen. A slope rests on all.
with conditions as (
    select side, min(sample_number) as first_sample from study_samples where side is not null group by side
),

weighed as (
    select question, unnest(weights, max_depth := 2) from questions
),

question_sides as (
    select question, list(distinct struct_pack(side, is_versus := term = side and weight < 0)) as sides
    from weighed
    join conditions on term = side or term not in (select side from conditions)
    group by question
),

listed as (
    select
        question, _steps.comparison_of(condition, versus, contrast) as comparison, condition, versus, sides,
        [earlier.first_sample, later.first_sample] as place
    from questions
    left join question_sides using (question)
    left join conditions as later on later.side = condition
    left join conditions as earlier on earlier.side = versus
    union all by name
    select
        ratio_channels.experiment, ratio_channels.channel, own.sample as condition, base.sample as versus,
        _steps.comparison_of(own.sample, base.sample, null) as comparison,
        [{'side': own.sample, 'is_versus': false}, {'side': base.sample, 'is_versus': true}] as sides,
        [base.sample_number, own.sample_number] as place
    from ratio_channels
    join study_samples as own using (experiment, channel)
    join study_samples as base on base.experiment = ratio_channels.experiment and base.channel = reference
    where not exists (from questions)
)

select row_number() over (order by place, comparison)::integer as comparison_number, * exclude (place) from listed
