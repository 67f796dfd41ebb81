-- One row per protein group and condition of a study with --pulse.
--   condition: As in `design`.
--   half_life: In hours, ln 2 over `rate`; the bound, if `status` is a bound.
--   ci_low: Lower end of its 95% interval; 0 for an upper bound.
--   ci_high: Upper end of its 95% interval; infinity for a lower bound.
--   rate: Of degradation, per hour: `loss_rate` less that of cell division, if a doubling time is given.
--   loss_rate: At which the old share falls, per hour.
--   points: The samples with a ratio or a bound.
--   reduced_chi_squared: How far they scatter about the curve; 1 is usual.
--   trend_p: The chance of rates that drift so much from early to late, under one exponential. It needs three times.
--   is_exponential: False if that drift holds at a false discovery rate of 1%.
--   status: measured; lower_bound or upper_bound, when it is too slow or too fast for the times; or why there is no
--     half-life: slower_than_division, too_uncertain, only_shared_peptides or not_seen.
select * exclude (entity, kind, peptide, condition_order, degrees)
from _steps.half_lives
left join _steps.protein_genes using (protein)
where kind = 'protein'
