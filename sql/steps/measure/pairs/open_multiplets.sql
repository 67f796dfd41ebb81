-- One row per multiplet that no much likelier one contradicts, and each of its features.
-- @per-run @scratch
with claims as (
    select run, multiplet_id, odds, unnest(members).feature_id as feature_id
    from multiplets
    where decoy = 0
),

compared_claims as (
    select *, odds = max(odds) over (partition by run, feature_id) as is_likeliest
    from claims
),

-- The multiplets that are the likeliest for each of their features.
leading_claims as (
    select run, feature_id, odds
    from compared_claims
    qualify bool_and(is_likeliest) over (partition by run, multiplet_id)
),

odds_to_beat as (
    select run, feature_id, max(odds) - $decisive_multiplet_log_odds as least_odds
    from leading_claims
    group by all
)

select run, multiplet_id, odds, feature_id
from claims
left join odds_to_beat using (run, feature_id)
qualify bool_and(coalesce(odds > least_odds, true)) over (partition by run, multiplet_id)
