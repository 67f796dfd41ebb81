-- One row per run, source and degree of crowding: how much wider than the noise model's its intervals must be.
-- @per-run @public
--   charge_factor: Makes 95% of the charge states, or fragments, of a peak agree.
--   peptide_factor: Makes 95% of the peptides agree with the rest of their protein, beyond its true spread and 3% of outliers.
--   factor: The larger of the two, and at least 1. It is applied to every interval.
with ions as (
    select *, standard_error(ci_low, ci_high) as error
    from fitted_ratios
    where charge > 0 and isfinite(ci_high - ci_low)
),

disagreements as (
    select
        run, source, if(a.interference > b.interference, a.crowding, b.crowding) as crowding,
        abs(a.log2_ratio - b.log2_ratio) / in_quadrature(a.error, b.error) as z
    from ions as a
    join ions as b using (run, source, target_id, channel)
    -- A much weaker charge would hide what is wrong with the stronger.
    where a.charge < b.charge and a.error / b.error between 1 / 3 and 3
),

by_charge as (
    select run, source, crowding, count(*) as charges, quantile_cont(z, 0.95) / 1.96 as charge_factor from disagreements group by all
),

-- Charges share an elution profile, so only other peptides can show that the wrong peak was taken.
siblings as (
    select
        run, source, crowding, log2_ratio - median(log2_ratio) over others as gap,
        if(gap > 0, log2_ratio - ci_low, ci_high - log2_ratio) / 1.96 as error,
        count(*) over others as others
    from fitted_ratios
    join (select run, peptide, min(proteins[1]) as protein from psms group by all having max(len(proteins)) = 1) using (run, peptide)
    where charge = 0 and isfinite(ci_high - ci_low)
    window others as (partition by run, source, protein, channel rows between unbounded preceding and unbounded following exclude current row)
    qualify others >= 3
),

spreads as (
    select run, source, sqrt(greatest(median((gap / 0.6745) ^ 2 - error ^ 2), 0)) as spread
    from (from siblings qualify percent_rank() over (partition by run, source order by error) < 0.5)
    group by run, source
),

by_peptide as (
    select
        run, source, crowding, count(*) as peptides,
        quantile_cont(sqrt(greatest((gap / 1.96) ^ 2 - spread ^ 2, 0)) / error, 0.95 * 0.97) as peptide_factor
    from siblings
    join spreads using (run, source)
    where error > spread / 3  -- a smaller error is lost in the spread
    group by all
),

-- A guess of 1.5, worth 30 comparisons, steadies small runs.
steadied as (
    select
        run, source, crowding,
        coalesce((charges * charge_factor + 30 * 1.5) / (charges + 30), 1.5) as charge_factor,
        coalesce((peptides * least(peptide_factor, 4) + 30 * 1.5) / (peptides + 30), 1.5) as peptide_factor
    from (select distinct run, source from fitted_ratios)
    cross join (values ('clean'), ('touched'), ('crowded')) as degrees(crowding)
    left join by_charge using (run, source, crowding)
    left join by_peptide using (run, source, crowding)
)

select *, greatest(charge_factor, peptide_factor, 1) as factor from steadied
