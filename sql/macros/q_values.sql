-- Each takes the name of a common table expression, and returns its rows with one more column. `family` is what the
-- rate is controlled within: a column, several in parentheses, or null for all rows together.

-- Adds q_value to rows that have a p_value (Benjamini and Hochberg, J. R. Stat. Soc. B 1995). NULL is no test.
create or replace macro _steps.benjamini_hochberg(tests, family) as table
with keyed as materialized (
    select *, hash(family) as family_key from query_table(tests)
),

-- Only these two columns are sorted, which takes half the time of whole rows.
rates as (
    select family_key, p_value, p_value / cume_dist() over (partition by family_key order by p_value) as rate_at_cut
    from keyed
    where p_value is not null
),

least_rates as (
    select distinct
        family_key, p_value, min(rate_at_cut) over (partition by family_key order by p_value desc) as q_value
    from rates
)

select keyed.* exclude (family_key), q_value from keyed left join least_rates using (family_key, p_value);

-- Adds decoy_q: the least rate of decoys over targets at any cut that accepts the row (Elias and Gygi, Nat. Methods
-- 2007). A higher score is better. A row may count as any number of decoys and targets.
create or replace macro _steps.target_decoy(hits, family, by_score, as_decoys, as_targets, added_decoys) as table
with rates as (
    select
        *,
        (sum(as_decoys::double) over (partition by family order by by_score desc nulls last) + added_decoys)
            / greatest(sum(as_targets::double) over (partition by family order by by_score desc nulls last), 1)
            as rate_at_cut
    from query_table(hits)
)
select
    * exclude (rate_at_cut),
    case when rate_at_cut is not null then
        least(min(rate_at_cut) over (partition by family order by by_score nulls first), 1)
    end as decoy_q
from rates
