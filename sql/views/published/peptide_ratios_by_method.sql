-- One row per row of `peptide_ratios` and method. Filter on `method` before you aggregate.
--   status: As in `peptide_ratios`; or only_light, only_channel, unquantifiable or filtered, from a published method.
--   is_outlier: Whether a published method's test leaves it out of its protein.
select *, 'envelope' as method, false as is_outlier from peptide_ratios
union all by name
from _steps.published_peptides
