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

-- The false discovery rate if the list were cut at this score.
rates as (
    select
        run, score_kind, score,
        case
            when bool_or(has_decoy) over (partition by run, score_kind)
                then sum(decoys) over as_good / greatest(sum(targets) over as_good, 1)
            when score_kind = 'neg_log10_fdr' then pow(10, -score)
            else sum(scored * error_chance) over as_good / nullif(sum(scored) over as_good, 0)
        end as fdr
    from error_chances
    window as_good as (partition by run, score_kind order by score desc nulls last)
)

select run, score_kind, score, if(fdr is null, null, least(min(fdr) over as_bad, 1)) as q_value
from rates
window as_bad as (partition by run, score_kind order by score nulls first)
