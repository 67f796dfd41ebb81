-- $called_below_q = 0.05: the customary false discovery rate

-- The name of a comparison.
create or replace macro _steps.comparison_of(condition, versus, contrast) as
    coalesce(contrast, condition || ' vs ' || versus);

-- The columns that the results of proteins, peptides and sites share. A bound has the direction of its open end.
create or replace macro _steps.result_of(change, low, high, p, q, reason, own_seen, other_seen) as struct_pack(
    log2_change := case when reason = 'measured' then change end,
    ci_low := low,
    ci_high := high,
    p_value := p,
    q_value := q,
    direction := case
        when q < $called_below_q then case when isinf(high) or (isfinite(low) and change > 0) then 'up' else 'down' end
    end,
    status := case
        when reason in ('lower_bound', 'upper_bound') and own_seen > 0 and other_seen > 0 then 'partial_' || reason
        when reason in ('measured', 'lower_bound', 'upper_bound', 'ambiguous') then reason
        when reason in ('only_modified_peptides', 'only_shared_peptides', 'not_comparable') then reason
        when coalesce(own_seen, other_seen) is null then 'not_seen'
        when reason in ('too_uncertain', 'absent_from_standard') then reason
        else 'too_few_values'
    end,
    seen := coalesce(own_seen, 0)::integer,
    versus_seen := coalesce(other_seen, 0)::integer
);

-- Why an entity has a value in a sample, or none. `level_key` is NULL unless it has a level or a limit there.
create or replace macro _steps.level_status(value, level_key) as
    case when value is not null then 'measured' when level_key is not null then 'below_limit' else 'not_seen' end;

-- Levels without the effect of one kind of block: each block's weighted mean, beside the conditions' effects, is moved
-- to the entity's. A value that is alone in its block cannot be told from it, and stays as it is.
create or replace macro _steps.levelled(source, block) as table
    select * replace (
        case
            when count(corrected) over own_block in (1, count(corrected) over entity) then corrected
            else corrected
                - sum(weight * (corrected - effect)) over own_block
                    / sum(case when corrected - effect is not null then weight end) over own_block
                + sum(weight * (corrected - effect)) over entity
                    / sum(case when corrected - effect is not null then weight end) over entity
        end as corrected
    )
    from query_table(source)
    window entity as (partition by entity_key), own_block as (partition by entity_key, block);

-- Rows of `sample_levels` with `corrected`: their value without mixture and batch. The conditions' effects are the
-- model's own changes, taken from the condition that they link to most of the entity's values.
create or replace macro _steps.without_blocks(levels, changes) as table
    with measured as (
        from query_table(levels) where has_blocks and value is not null
    ),

    sizes as (
        select entity_key, compared_condition, count(*) as value_count from measured group by all
    ),

    links as (
        select entity_key, compared_condition as anchor, compared_condition, 0 as effect from sizes
        union all
        select entity_key, versus, condition, log2_change from query_table(changes)
        union all
        select entity_key, condition, versus, -log2_change from query_table(changes)
    ),

    reaches as (
        select *, sum(value_count) over (partition by entity_key, anchor) as reach
        from links
        join sizes using (entity_key, compared_condition)
    ),

    effects as (
        select entity_key, compared_condition, effect
        from reaches
        qualify rank() over (partition by entity_key order by reach desc, anchor) = 1
    ),

    uncorrected as (
        select *, value as corrected from measured left join effects using (entity_key, compared_condition)
    ),

    without_mixtures as (
        from _steps.levelled(uncorrected, mixture)
    )

    select entity_key, sample_number, value, error, corrected from _steps.levelled(without_mixtures, batch)
    union all
    select entity_key, sample_number, value, error, value from query_table(levels) where not has_blocks or value is null
