-- One row per experiment: the group that its error model is learned from.
--   is_split: Whether its label has several groups.
-- $error_group_reach = 8: experiments on either side; a group has about twice as many, which is plenty to learn from
with kinds as (
    select distinct
        experiment, label = 'none' as is_label_free,
        case
            when is_fitted then 'fits of ' || experiment
            when label = 'none' then 'label-free'
            when is_imported then 'imported ' || if(label = 'imported', 'channels', label)
            else label
        end as kind
    from used_channels
),

-- A large study is cut where a name has the least hash among its neighbours. One more experiment then moves only the
-- cuts beside it, and the other groups keep their results. Label-free experiments are one mixture, and stay together.
cuts as (
    select
        experiment, kind,
        not is_label_free and count(*) over neighbours > 2 * $error_group_reach
            and hash(experiment) = min(hash(experiment)) over neighbours as is_cut
    from kinds
    window neighbours as (
        partition by kind order by experiment rows between $error_group_reach preceding and $error_group_reach following
    )
)

select
    experiment,
    concat_ws(' from ', kind, max(experiment) filter (is_cut) over (partition by kind order by experiment))
        as error_group,
    bool_or(is_cut) over (partition by kind) as is_split
from cuts
