-- One row per protein or peptide and pair of conditions: the moderated test.
with arms as (
    select
        condition, versus, protein, peptide, arm, avg(support) as support, avg(error ^ 2) as noise,
        -- An arm is a bound when most of its replicates are.
        if(abs(sum(side)) > count(*) filter (side = 0), sign(sum(side)), 0) as bound,
        if(bound = 0, count(*) filter (side = 0), count(*)) as n,
        if(bound = 0, avg(value) filter (side = 0), avg(value)) as mean,
        greatest(count(*) filter (side = 0) - 1, 0) as degrees,
        coalesce(var_samp(value) filter (side = 0), 0) * degrees as squares
    from replicate_values
    group by condition, versus, protein, peptide, arm
    having n > 0
),

effects as materialized (
    select
        condition, versus, basis, protein, peptide, peptide is null as is_protein,
        sum(arm * mean) as change, sign(sum(arm * bound)) as side, sum(1 / n) as leverage, sum(noise / n) as noise,
        sum(n) filter (arm = 1) as replicates, coalesce(sum(n) filter (arm = -1), replicates) as versus_replicates,
        sum(degrees)::double as degrees, sum(squares) / nullif(sum(degrees), 0) as variance,
        -- Few peptides scatter more, so they get a prior of their own.
        least(floor(log2(greatest(max(support), 1))), 3) as class
    from arms
    join contrasts using (condition, versus)
    group by condition, versus, basis, protein, peptide
    having count(*) = if(basis = 'paired', 1, 2) and (sum(arm * bound) != 0 or bool_and(bound = 0))
),

priors as (
    select condition, versus, is_protein, class, grouping(class) as is_overall, count(variance) as size,
        unnest(fit_variance_prior(list(variance), list(degrees)))
    from effects
    group by condition, versus, is_protein, rollup (class)
),

moderated as (
    select
        effects.*, degrees + prior_degrees as freedom,
        -- Replicates that agree by luck cannot beat the error of the measurements themselves.
        sqrt(greatest(
            (prior_degrees * prior_variance + degrees * coalesce(variance, 0)) / nullif(freedom, 0) * leverage,
            noise,
            1e-6
        )) as error
    from effects
    join priors using (condition, versus, is_protein)
    where is_overall = 1 or (priors.class = effects.class and size >= 50)
    qualify row_number() over (partition by condition, versus, protein, peptide order by is_overall) = 1
),

tested as (
    select
        *, t_quantile(0.975, if(freedom > 0, freedom, 4)) * error as margin,
        if(side * change < 0, 1, two_sided_p(change / error, if(freedom > 0, freedom, 4))) as p_value
    from moderated
),

-- The paper's null distribution: how far single replicates stray, scaled to the size of a change.
strays as (
    select
        condition, versus, peptide is null as is_protein,
        abs(value - avg(value) over own) * sqrt(count(*) over own / (count(*) over own - 1)) as size
    from replicate_values
    where side = 0
    window own as (partition by condition, versus, protein, peptide, arm)
    qualify count(*) over own > 1
),

ranked as (
    select
        *,
        (1 + count_if(change is null) over (family order by size desc))
            / (1 + nullif(count_if(change is null) over family, 0)) as empirical_p,
        p_value * count(p_value) over family / count(p_value) over (family order by p_value) as rate
    from (
        select *, if(side * change < 0, 0, abs(change)) / sqrt(leverage) as size from tested
        union all by name
        from strays
    )
    window family as (partition by condition, versus, is_protein)
)

select
    protein, peptide, condition, versus,
    change - side * margin as log2_change,
    if(side < 0, '-inf'::double, change - margin) as ci_low,
    if(side > 0, 'inf'::double, change + margin) as ci_high,
    p_value,
    min(rate) over (partition by condition, versus, is_protein order by p_value desc) as q_value,
    empirical_p,
    if(freedom > 0, 'replicates', 'measurement') as p_basis,
    ratio_status(ci_low, ci_high) as status,
    replicates::integer as replicates, versus_replicates::integer as versus_replicates, basis
from ranked
where change is not null
order by condition, versus, protein, peptide
