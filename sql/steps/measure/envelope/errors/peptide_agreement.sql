-- One row per run, source and degree of crowding: how much wider intervals must be for peptides to agree with the rest
-- of their protein. Charges share an elution profile, so only other peptides can show that the wrong peak was taken.
-- @per-run @inline
-- $least_other_peptides = 3: with fewer, their median says too little about the protein
-- $precise_peptide_share = 0.5: the more precise half of the peptides show their true spread
-- $median_absolute_z = 0.6745: half of a normal distribution lies within this many standard deviations
-- $most_spread_per_error = 3: a smaller error is lost in the true spread
-- $peptide_inlier_share = 0.97: the rest are outliers, which no interval is meant to cover
with unique_peptides as (
    select run, peptide, min(proteins[1]) as protein
    from psms
    group by all
    having max(len(proteins)) = 1 and (not contains(peptide, '[') or len(site_modifications(peptide)) = 0)
),

against_protein as (
    select
        run, source, crowding,
        log2_ratio - median(log2_ratio) over other_peptides as gap,
        -- The side of the interval that faces the other peptides.
        case when gap > 0 then log2_ratio - ci_low else ci_high - log2_ratio end / $z_95 as error
    from fitted_ratios
    join unique_peptides using (run, peptide)
    where charge = 0 and isfinite(ci_high - ci_low)
    window other_peptides as (
        partition by run, source, protein, channel
        rows between unbounded preceding and unbounded following exclude current row
    )
    qualify count(*) over other_peptides >= $least_other_peptides
),

precise_peptides as (
    select *
    from against_protein
    qualify percent_rank() over (partition by run, source order by error) < $precise_peptide_share
),

-- How much the peptides of a protein truly differ: the variance that their errors leave unexplained.
true_spreads as (
    select run, source, sqrt(greatest(median((gap / $median_absolute_z) ^ 2 - error ^ 2), 0)) as spread
    from precise_peptides
    group by run, source
),

needed_errors as (
    select
        run, source, crowding, error,
        sqrt(greatest((gap / $z_95) ^ 2 - spread ^ 2, 0)) as needed_error
    from against_protein
    join true_spreads using (run, source)
    where error > spread / $most_spread_per_error
)

select
    run, source, crowding,
    count(*) as comparisons,
    quantile_cont(needed_error / error, $error_factor_coverage * $peptide_inlier_share) as needed_factor
from needed_errors
group by all
