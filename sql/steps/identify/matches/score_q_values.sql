-- One row per run, kind of score and value of it, where the engine gives no q-values: the one that it leads to.
-- @per-run @inline
with without_q_values as (
    select distinct run, coalesce(score_name, '') as score_kind from read_matches where engine_q is null
),

tallies as (
    select
        run, score_kind, score,
        bool_or(is_decoy) as has_decoy,
        count(*) filter (is_decoy and not is_outscored) as decoys,
        count(*) filter (not is_decoy and not is_outscored) as targets,
        count(score) filter (not is_outscored) as scored
    from competed_matches
    join without_q_values using (run)
    where score_kind = coalesce(score_name, '')
    group by all
),

-- Without decoys, probabilities say how many are wrong.
error_chances as (
    select
        *,
        case
            when score_kind in ('interprophet', 'peptideprophet', 'probability') then 1 - score
            when score_kind = 'neg_log10_pep' then pow(10, -score)
        end as error_chance
    from tallies
),

counted as (
    select
        run, score_kind, score,
        bool_or(has_decoy) over (partition by run, score_kind) as has_decoys,
        if(has_decoys, decoys, scored * error_chance) as wrong,
        if(has_decoys, targets, scored) as accepted
    from error_chances
)

select
    run, score_kind, score,
    if(score_kind = 'neg_log10_fdr' and not has_decoys and score is not null, least(pow(10, -score), 1), decoy_q)
        as q_value
from _steps.target_decoy(counted, (run, score_kind), score, wrong, accepted, 0)
