-- The rows of `changes` for the comparisons that the report offers.
with tuning as (
    select 60 as most_comparisons  -- keeps the page small
),

changes as (
    -- @include changes
),

shown_comparisons as (
    select distinct comparison, place from changes where log2_change is not null
    order by place, comparison limit (select most_comparisons from tuning)
)

from changes
semi join shown_comparisons using (comparison, place)
