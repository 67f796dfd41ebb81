-- One row per multiplet that no much likelier one contradicts, and each of its features.
-- @per-run @inline
with claims as (
    select run, multiplet_id, odds, unnest(members).feature_id as feature_id from multiplets where not is_decoy
),

-- Those that are the likeliest for each of their features.
leaders as (
    select * exclude (best)
    from (select *, max(odds) over (partition by run, feature_id) as best from claims)
    qualify bool_and(odds = best) over (partition by run, multiplet_id)
)

select claims.*
from claims
left join (select run, feature_id, max(odds) as best_odds from leaders group by all) using (run, feature_id)
qualify bool_and(coalesce(claims.odds > best_odds - 1.5, true)) over (partition by run, multiplet_id)
