-- One row per run and other run whose identifications it uses. `shared_ids` is the same in plainer words.
--   lender: The run that the identifications were made in. It need not be loaded.
create table if not exists loans (run varchar not null, lender varchar not null)
