-- One row per run, source and degree of crowding: how much wider than the noise model's its intervals must be.
-- @per-run @public
--   charge_factor: Makes 95% of the charge states, or fragments, of a peak agree.
--   peptide_factor: Makes 95% of the peptides agree with the rest of their protein, beyond its true spread and 3% of
--     outliers.
--   factor: The larger of the two, and at least 1. It is applied to every interval.
-- $typical_error_factor = 1.5: a guess, which steadies small runs
-- $typical_error_factor_weight = 30: in comparisons
-- $most_peptide_error_factor = 4: limits how far peptides that truly differ can widen every interval
with ratio_sources as (
    select distinct run, source from fitted_ratios
),

crowding_degrees as (
    select unnest(['clean', 'touched', 'crowded']) as crowding
),

-- A typical factor counts as some more comparisons, which steadies small runs.
steadied as (
    select
        run, source, crowding,
        $typical_error_factor_weight * $typical_error_factor as prior,
        (charges.comparisons * charges.needed_factor + prior)
            / (charges.comparisons + $typical_error_factor_weight) as by_charges,
        (peptides.comparisons * least(peptides.needed_factor, $most_peptide_error_factor) + prior)
            / (peptides.comparisons + $typical_error_factor_weight) as by_peptides
    from ratio_sources
    cross join crowding_degrees
    left join charge_agreement as charges using (run, source, crowding)
    left join peptide_agreement as peptides using (run, source, crowding)
)

select
    run, source, crowding,
    coalesce(by_charges, $typical_error_factor) as charge_factor,
    coalesce(by_peptides, $typical_error_factor) as peptide_factor,
    greatest(charge_factor, peptide_factor, 1) as factor
from steadied
