-- One row per PSM: its score turned so that higher is better, and whether another search of its spectrum beat it.
-- @per-run @inline

-- Where a reader does not know which way a score points, the decoys are at its bad end.
with reversed_scores as (
    select run, score_name, true as is_reversed
    from read_matches
    where starts_with(score_name, 'undirected_')
    group by run, score_name
    having median(score) filter (is_decoy) > median(score) filter (not is_decoy)
),

directed as not materialized (
    select read_matches.* replace (if(is_reversed, -score, score) as score)
    from read_matches
    left join reversed_scores using (run, score_name)
),

merged_searches as (
    select run, score_name from read_matches group by all having min((source_id, search)) != max((source_id, search))
),

-- Separate searches of one data-dependent spectrum count once. A wide window may hold several peptides.
winners as (
    select run, scan, score_name, arg_max((source_id, search), (score, -psm_id)) as winning_search
    from directed
    semi join merged_searches using (run, score_name)
    where score is not null and coalesce(isolation_width, 0) < $widest_dda_isolation_mz
    group by all
)

select directed.*, score is not null and coalesce((source_id, search) != winning_search, false) as is_outscored
from directed
left join winners using (run, scan, score_name)
