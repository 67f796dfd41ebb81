-- One row per comparison and entry of its `sides`.
-- @inline
select comparison, question, unnest(sides, max_depth := 2) from comparisons
