-- The biological replicates of each condition that would find a log2 change of this size, in the typical protein and
-- in nine of ten; NULL for over 100. See `detectable_changes`.
create or replace macro replicates_needed(wanted) as table
    select
        comparison, injections,
        min(planned.replicates) filter (log2_change <= abs(wanted::double)) as replicates,
        min(planned.replicates) filter (log2_change_for_most <= abs(wanted::double)) as replicates_for_most
    from detectable_changes as planned
    group by comparison, injections
    order by comparison, injections
