-- One row per protein group and sample with a level or a limit: also without batch and mixture.
-- @inline
with own_levels as (
    from sample_levels where kind = 'protein'
),

own_changes as (
    select entity_key, condition, versus, log2_change
    from protein_tests
    join accepted_proteins using (protein)
    where contrast is null and isfinite(ci_high - ci_low)
)

from _steps.without_blocks(own_levels, own_changes)
