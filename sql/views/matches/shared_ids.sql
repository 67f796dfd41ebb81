-- One row per run and other run whose identifications it also uses, as given to --share-ids.
--   identified_in: The run that the PSMs were made in. It need not be loaded.
select run, lender as identified_in
from loans
