-- One row per multiplet with a light feature that stands, and per decoy that would: how often decoys do as well.
-- @per-run
--   is_supported: Whether its odds are high enough for a rank of 1 to 3.
-- $settled_pair_fdr = 0.02: chance pairings among ranks 1 to 3; wrong charges and isotopes add about as many
with standing as (
    select run, multiplet_id, odds, false as is_decoy
    from multiplets
    semi join rescued_multiplets using (run, multiplet_id)
    where lighter = 0
),

odds_to_beat as (
    select run, feature_id, max(odds) as best_odds
    from open_multiplets
    group by all
),

decoy_claims as (
    select run, multiplet_id, odds, unnest(members).feature_id as feature_id
    from multiplets
    where decoy > 0 and lighter = 0
),

-- A chance pairing stands only if no much likelier one has its features, and so must a decoy.
standing_decoys as (
    select run, multiplet_id, odds, true as is_decoy
    from decoy_claims
    left join odds_to_beat using (run, feature_id)
    group by run, multiplet_id, odds
    having odds > coalesce(max(best_odds) - $decisive_multiplet_log_odds, '-inf')
),

both_kinds as (
    select run, multiplet_id, odds, is_decoy from standing
    union all
    from standing_decoys
),

-- Decoys were sought at several shifts, and targets at one.
weighed as (
    select run, multiplet_id, odds, is_decoy, is_decoy::integer / decoy_shifts as false_pairs
    from both_kinds
    join decoy_shift_counts using (run)
),

supported as (
    select * exclude (decoy_q), decoy_q <= $settled_pair_fdr as is_supported
    from _steps.target_decoy(weighed, run, odds, false_pairs, not is_decoy, 0)
)

-- The q-value counts one false pair more, since a short list cannot show a low rate.
select run, multiplet_id, is_decoy, decoy_q as q_value, is_supported
from _steps.target_decoy(supported, run, odds, false_pairs, not is_decoy, 1)
